/* Lights a BD18377's first four channels through spidev. It knows nothing of ledtwin.
 * Given any argument, it plants a bug: it leaves out the dummy word that the chip needs after power-on. */
#include <fcntl.h>
#include <linux/spi/spidev.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

static unsigned exchange(int spi, unsigned word) {
    uint8_t sent[] = {word >> 8, word}, seen[2];
    struct spi_ioc_transfer transfer = {
        .tx_buf = (uintptr_t)sent, .rx_buf = (uintptr_t)seen, .len = 2, .speed_hz = 1000000};
    if (ioctl(spi, SPI_IOC_MESSAGE(1), &transfer) < 0) {
        perror("SPI");
        exit(2);
    }
    return seen[0] << 8 | seen[1];
}

int main(int argc, char **argv) {
    int spi = open("/dev/spidev0.0", O_RDWR);
    if (argc == 1) exchange(spi, 0x0000);
    exchange(spi, 0x600F); /* MASK: channels 0 to 3 */
    exchange(spi, 0x0FFF); /* Full current on 0 and 1 */
    exchange(spi, 0xE000); /* The answer comes in the next frame. */
    printf("MASK is %03X\n", exchange(spi, 0xF100) & 0xFFF);
    return 0;
}
