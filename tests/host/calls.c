/* Prints what each system call gives. The requests and structures are the kernel headers' own. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <linux/spi/spidev.h>
#include <glob.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/uio.h>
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
    SHOW(write(fd, "\x60\0", 2));
    SHOW(ioctl(fd, SPI_IOC_MESSAGE(3), parts));
    SHOW(read(fd, seen, 2));
    SHOW(seen[1]);
    SHOW(write(fd, big, 4097));
    SHOW(ioctl(fd, SPI_IOC_MESSAGE(0), parts));
    SHOW(ioctl(fd, I2C_SLAVE, 0x64));
}

static void i2c_streams_and_vectors(int fd) {
    unsigned char one = 0, two[2] = {0};
    ioctl(fd, I2C_SLAVE, 0x64);
    SHOW(pwrite(fd, "\x05\x11", 2, 99));
    SHOW(writev(fd, (struct iovec[]){{"\x05\x22", 2}, {"\x05", 1}}, 2));
    SHOW(pread(fd, &one, 1, 7) + one);
    write(fd, "\x01", 1);
    SHOW(readv(fd, (struct iovec[]){{&one, 1}, {two, 2}}, 2) + two[1]);
    FILE *streams[] = {fopen("/dev/i2c-1", "r+"), fdopen(creat("/dev/i2c-1", 0666), "w")};
    for (int n = 0; n < 2; n++) setbuf(streams[n], NULL);
    SHOW(fwrite("\x05\x33", 1, 2, streams[0]) ? 0 : -1);
    for (int n = 0; n < 2; n++) ioctl(fileno(streams[n]), I2C_SLAVE, 0x64);
    int in_order = 0;
    for (unsigned char n = 0; n < 50; n++) {
        fwrite((unsigned char[]){5, n}, 1, 2, streams[n % 2]);
        fwrite("\x05", 1, 1, streams[1 - n % 2]);
        in_order += fread(two, 1, 2, streams[0]) == 2 && two[0] == n;
    }
    SHOW(in_order);
    SHOW(creat("/dev/i2c-2", 0666));
    struct stat by_path, by_descriptor;
    SHOW(stat("/dev/i2c-1", &by_path) + fstat(fd, &by_descriptor) + access("/dev/i2c-1", R_OK | W_OK));
    SHOW(S_ISCHR(by_path.st_mode) && S_ISCHR(by_descriptor.st_mode) && by_path.st_rdev == by_descriptor.st_rdev);
    glob_t found;
    SHOW(glob("/dev/i2c-*", 0, NULL, &found) + found.gl_pathc);
}

static void spi_corners(int fd) {
    uint32_t quad = SPI_MODE_3 | SPI_TX_QUAD | SPI_RX_DUAL, both = SPI_TX_DUAL | SPI_TX_QUAD;
    SHOW(ioctl(fd, SPI_IOC_WR_MODE32, &quad) + ioctl(fd, SPI_IOC_RD_MODE32, &quad) + quad);
    SHOW(ioctl(fd, SPI_IOC_WR_MODE32, &both));
    SHOW(pwrite(fd, "\0\0", 2, 0));
    SHOW(writev(fd, (struct iovec[]){{"\0\0", 2}, {"\x60\x01", 2}}, 2));
    struct spi_ioc_transfer wide_out = {.tx_buf = (uintptr_t)big, .len = 2, .tx_nbits = 2};
    struct spi_ioc_transfer wide_in = {.rx_buf = (uintptr_t)big, .len = 2, .rx_nbits = 3};
    struct spi_ioc_transfer parts[] = {{.len = 5, .delay_usecs = 1}, {.tx_buf = (uintptr_t)"\x60\x07", .len = 2}};
    SHOW(ioctl(fd, SPI_IOC_MESSAGE(1), &wide_out));
    SHOW(ioctl(fd, SPI_IOC_MESSAGE(1), &wide_in));
    SHOW(ioctl(fd, SPI_IOC_MESSAGE(2), parts));
}

int main(int argc, char **argv) {
    int fd = open(argv[1], argc > 1 ? O_RDWR : O_RDONLY);
    if (argv[1][5] == 'i') {
        i2c_streams_and_vectors(fd);
        i2c(open(argv[1], O_RDWR));
    } else {
        spi_corners(fd);
        spi(fd);
    }
    return 0;
}
