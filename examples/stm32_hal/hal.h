/* The few calls that the driver needs, shaped like those of the STM32 HAL. */
#include <stdint.h>

typedef enum { HAL_OK, HAL_ERROR } HAL_StatusTypeDef;
typedef enum { GPIO_PIN_RESET, GPIO_PIN_SET } GPIO_PinState;
typedef struct I2C_HandleTypeDef I2C_HandleTypeDef;
typedef struct GPIO_TypeDef GPIO_TypeDef;

#define I2C_MEMADD_SIZE_8BIT 1
#define BACKLIGHT_RESET_GPIO_Port ((GPIO_TypeDef *)0)
#define BACKLIGHT_RESET_Pin 0x0020

HAL_StatusTypeDef HAL_I2C_Master_Transmit(I2C_HandleTypeDef *bus, uint16_t address, uint8_t *data, uint16_t size,
                                          uint32_t timeout);
HAL_StatusTypeDef HAL_I2C_Mem_Read(I2C_HandleTypeDef *bus, uint16_t address, uint16_t reg, uint16_t reg_size,
                                   uint8_t *data, uint16_t size, uint32_t timeout);
void HAL_GPIO_WritePin(GPIO_TypeDef *port, uint16_t pin, GPIO_PinState state);
void HAL_Delay(uint32_t ms);
void delay_us(uint32_t us); /* On the target, a loop on the cycle counter */
