/* Resets a BD65B60 and lights it at half brightness. It knows nothing of ledtwin.
 * -DBUG waits 80 us after RESET, where the chip needs 100. */
#include <stdio.h>

#include "hal.h"

#ifdef BUG
#define WAKE_UP_US 80
#else
#define WAKE_UP_US 100
#endif

enum { ADDRESS = 0x64 << 1, BRIGHTNESS = 0x05, ENABLE = 0x0E, TIMEOUT_MS = 10 };

static I2C_HandleTypeDef *bus;

static HAL_StatusTypeDef write_register(uint8_t reg, uint8_t value) {
    uint8_t bytes[] = {reg, value};
    return HAL_I2C_Master_Transmit(bus, ADDRESS, bytes, sizeof bytes, TIMEOUT_MS);
}

int main(void) {
    uint8_t brightness;
    HAL_GPIO_WritePin(BACKLIGHT_RESET_GPIO_Port, BACKLIGHT_RESET_Pin, GPIO_PIN_RESET);
    delay_us(50);
    HAL_GPIO_WritePin(BACKLIGHT_RESET_GPIO_Port, BACKLIGHT_RESET_Pin, GPIO_PIN_SET);
    delay_us(WAKE_UP_US);
    if (write_register(BRIGHTNESS, 0x7F) != HAL_OK || write_register(ENABLE, 0x01) != HAL_OK) return 1;
    HAL_Delay(5);
    if (HAL_I2C_Mem_Read(bus, ADDRESS, BRIGHTNESS, I2C_MEMADD_SIZE_8BIT, &brightness, 1, TIMEOUT_MS) != HAL_OK) return 1;
    printf("brightness %02X\n", brightness);
    return 0;
}
