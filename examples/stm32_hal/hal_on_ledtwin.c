/* Takes the place of the vendor's HAL in a build for the host. The HAL's I2C addresses have 8 bits. */
#include <ledtwin.h>

#include "hal.h"

HAL_StatusTypeDef HAL_I2C_Master_Transmit(I2C_HandleTypeDef *bus, uint16_t address, uint8_t *data, uint16_t size,
                                          uint32_t timeout) {
    (void)bus, (void)timeout;
    return ledtwin_i2c(address >> 1, data, size, NULL, 0) ? HAL_ERROR : HAL_OK;
}

HAL_StatusTypeDef HAL_I2C_Mem_Read(I2C_HandleTypeDef *bus, uint16_t address, uint16_t reg, uint16_t reg_size,
                                   uint8_t *data, uint16_t size, uint32_t timeout) {
    uint8_t pointer = reg;
    (void)bus, (void)reg_size, (void)timeout;
    return ledtwin_i2c(address >> 1, &pointer, 1, data, size) ? HAL_ERROR : HAL_OK;
}

void HAL_GPIO_WritePin(GPIO_TypeDef *port, uint16_t pin, GPIO_PinState state) {
    (void)port;
    if (pin == BACKLIGHT_RESET_Pin) ledtwin_set("reset_n", state);
}

void HAL_Delay(uint32_t ms) { ledtwin_delay_ns(ms * 1000000ull); }
void delay_us(uint32_t us) { ledtwin_delay_ns(us * 1000ull); }
