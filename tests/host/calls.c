/* Prints what each system call gives. The requests and structures are the kernel headers' own. */
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <linux/spi/spidev.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define SHOW(call) do { long result = (call); printf("%ld ", result < 0 ? -errno : result); } while (0)
static unsigned char big[9000];

static void i2c(int fd) {
    unsigned long functions, wanted = I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL_ALL;
    unsigned char pointer = 5, value = 0;
    struct i2c_msg messages[I2C_RDWR_IOCTL_MAX_MSGS + 1] = {{0x64, 0, 1, &pointer}, {0x64, I2C_M_RD, 1, &value}};
    SHOW(ioctl(fd, I2C_FUNCS, &functions) == 0 && functions == wanted);
    SHOW(read(fd, big, 1));
    SHOW(ioctl(fd, I2C_SLAVE, 0x64));
    if (fork() == 0) _exit(write(dup(fd), "\x05\x42", 2));
    wait(NULL);
    SHOW(ioctl(fd, I2C_RDWR, &(struct i2c_rdwr_ioctl_data){messages, 2}));
    SHOW(value);
    SHOW(ioctl(fd, I2C_RDWR, &(struct i2c_rdwr_ioctl_data){messages, I2C_RDWR_IOCTL_MAX_MSGS + 1}));
    SHOW(read(fd, big, sizeof big));
    SHOW(ioctl(fd, I2C_FUNCS, NULL));
    SHOW(ioctl(fd, I2C_SMBUS, NULL));
    SHOW(ioctl(fd, I2C_TIMEOUT, 10));
    SHOW(ioctl(fd, SPI_IOC_RD_MODE, big));
    SHOW(write(open("/dev/i2c-1", O_RDONLY), "\x05", 1));
    SHOW(open("/dev/i2c-2", O_RDWR));
    FILE *stream = fopen("/dev/i2c-1", "r+");
    SHOW(ioctl(fileno(stream), I2C_SLAVE_FORCE, 0x64));
    fwrite("\x05\x07", 1, 2, stream);
    fclose(stream);
}

static void spi(int fd) {
    uint8_t mode = SPI_MODE_3, words[] = {0x60, 0x05, 0xE0, 0x00}, seen[2];
    uint32_t wide = 0;
    struct spi_ioc_transfer parts[] = {
        {.tx_buf = (uintptr_t)words, .len = 1},
        {.tx_buf = (uintptr_t)words + 1, .len = 1, .cs_change = 1},
        {.tx_buf = (uintptr_t)words + 2, .len = 2},
    };
    SHOW(ioctl(fd, SPI_IOC_WR_MODE, &mode));
    SHOW(ioctl(fd, SPI_IOC_RD_MODE32, &wide) + wide);
    SHOW(write(fd, "\0\0", 2));
    SHOW(ioctl(fd, SPI_IOC_MESSAGE(3), parts));
    SHOW(read(fd, seen, 2));
    SHOW(seen[1]);
    SHOW(write(fd, big, 4097));
    SHOW(ioctl(fd, SPI_IOC_MESSAGE(0), parts));
    SHOW(ioctl(fd, I2C_SLAVE, 0x64));
}

int main(int argc, char **argv) {
    int fd = open(argv[1], argc == 2 ? O_RDWR : O_RDONLY);
    argv[1][5] == 'i' ? i2c(fd) : spi(fd);
    return 0;
}
