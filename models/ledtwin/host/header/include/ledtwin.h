/* Six calls that put a driver's hardware layer on ledtwin. C99 or C++, with nothing to link.
 *
 *     cc $(ledtwin cflags) driver.c hal_on_ledtwin.c && ledtwin exec --chip bd65b60 -- ./a.out
 *
 * Time is model time. It starts at 0, and only the delays and the buses move it.
 */
#ifndef LEDTWIN_H
#define LEDTWIN_H

#include <stddef.h>
#include <stdint.h>

/* One transfer at 400 kHz to a 7-bit address: a write, a read, or both with a repeated START between.
 * Returns 0, or 1 if the address was not acknowledged, or 2 if a byte was not. */
static inline int ledtwin_i2c(uint8_t address, const uint8_t *out, size_t n_out, uint8_t *in, size_t n_in);

/* SPI mode 0, MSB first. LATCH is the caller's. A null `out` sends zeros, and a null `in` keeps nothing. */
static inline void ledtwin_spi(const uint8_t *out, uint8_t *in, size_t n, uint32_t hz);

/* A pin of the chip, such as "latch", "reset_n" or "failflag". Any level but 0 is high. */
static inline void ledtwin_set(const char *port, int level);
static inline int ledtwin_get(const char *port);

static inline void ledtwin_delay_ns(uint64_t ns);
static inline uint64_t ledtwin_now_ns(void);

/* The rest is private. Each call is one connection to `ledtwin exec`, so threads and children may all call. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif
/* POSIX's own headers would take names that drivers use, such as `send`, `write` and `sleep`. */
int ledtwin_socket_(int family, int type, int protocol) __asm__("socket");
int ledtwin_connect_(int descriptor, const void *address, unsigned size) __asm__("connect");
FILE *ledtwin_fdopen_(int descriptor, const char *mode) __asm__("fdopen");
#ifdef __cplusplus
}
#endif

enum { LEDTWIN_AF_UNIX_ = 1, LEDTWIN_SOCK_STREAM_ = 1, LEDTWIN_LONGEST_ANSWER_ = 32 };

static inline void ledtwin_stop_(const char *why) {
    fprintf(stderr, "ledtwin.h: %s\n", why);
    exit(2);
}

static inline FILE *ledtwin_open_(void) {
    const char *path = getenv("LEDTWIN_LINK");
    struct {
        unsigned short family;
        char path[108];
    } address = {LEDTWIN_AF_UNIX_, {0}};
    int descriptor;
    FILE *twin = NULL;
    if (!path) ledtwin_stop_("this program needs the twin. Run it as: ledtwin exec --chip CHIP -- PROGRAM");
    strncpy(address.path, path, sizeof address.path - 1);
    descriptor = ledtwin_socket_(LEDTWIN_AF_UNIX_, LEDTWIN_SOCK_STREAM_, 0);
    if (ledtwin_connect_(descriptor, &address, sizeof address) == 0) twin = ledtwin_fdopen_(descriptor, "r+");
    if (!twin) ledtwin_stop_("cannot reach ledtwin exec. Has it ended?");
    return twin;
}

/* Sends a line of requests, and returns the answer to the last one, which is a number in the given base. */
__attribute__((format(printf, 3, 4)))
static inline uint64_t ledtwin_ask_(FILE *twin, int base, const char *format, ...) {
    char answers[LEDTWIN_LONGEST_ANSWER_];
    const char *separator;
    va_list values;
    va_start(values, format);
    vfprintf(twin, format, values);
    va_end(values);
    /* After a request that makes no sense, `ledtwin exec` hangs up and says why. */
    if (fputc('\n', twin) == EOF || fflush(twin) || !fgets(answers, sizeof answers, twin)) exit(2);
    separator = strrchr(answers, ';');
    return strtoull(separator ? separator + 1 : answers, NULL, base);
}

static inline const char *ledtwin_port_(const char *port) {
    if (!port || !*port || strpbrk(port, " ;\t\r\n")) ledtwin_stop_("a port's name is one word, such as \"latch\"");
    return port;
}

static inline int ledtwin_i2c_refuses_(FILE *twin, unsigned byte) {
    return ledtwin_ask_(twin, 16, "i2c-write %02x;finish", byte) != 0;
}

static inline int ledtwin_i2c_refuses_address_(FILE *twin, unsigned address, unsigned reading) {
    ledtwin_ask_(twin, 16, "i2c-start 400000;finish");
    return ledtwin_i2c_refuses_(twin, address << 1 | reading);
}

static inline int ledtwin_i2c(uint8_t address, const uint8_t *out, size_t n_out, uint8_t *in, size_t n_in) {
    FILE *twin;
    int refusal = 0;
    size_t i;
    if (address > 0x7F) ledtwin_stop_("ledtwin_i2c takes a 7-bit address. Shift an 8-bit one right by one bit");
    twin = ledtwin_open_();
    if ((n_out || !n_in) && ledtwin_i2c_refuses_address_(twin, address, 0)) refusal = 1;
    for (i = 0; i < n_out && !refusal; i++) {
        if (ledtwin_i2c_refuses_(twin, out[i])) refusal = 2;
    }
    if (n_in && !refusal && ledtwin_i2c_refuses_address_(twin, address, 1)) refusal = 1;
    for (i = 0; i < n_in && !refusal; i++) {
        in[i] = (uint8_t)ledtwin_ask_(twin, 16, "i2c-read %s;finish", i + 1 < n_in ? "ack" : "nack");
    }
    ledtwin_ask_(twin, 16, "i2c-stop;finish");
    fclose(twin);
    return refusal;
}

static inline void ledtwin_spi(const uint8_t *out, uint8_t *in, size_t n, uint32_t hz) {
    FILE *twin = ledtwin_open_();
    size_t i;
    for (i = 0; i < n; i++) {
        unsigned sent = out ? out[i] : 0u;
        uint64_t seen = ledtwin_ask_(twin, 16, "spi %lu 0 msb %02x;finish", (unsigned long)hz, sent);
        if (in) in[i] = (uint8_t)seen;
    }
    fclose(twin);
}

static inline void ledtwin_set(const char *port, int level) {
    FILE *twin = ledtwin_open_();
    ledtwin_ask_(twin, 10, "set %s %d", ledtwin_port_(port), level != 0);
    fclose(twin);
}

static inline int ledtwin_get(const char *port) {
    FILE *twin = ledtwin_open_();
    int level = ledtwin_ask_(twin, 10, "get %s", ledtwin_port_(port)) != 0;
    fclose(twin);
    return level;
}

static inline void ledtwin_delay_ns(uint64_t ns) {
    FILE *twin = ledtwin_open_();
    ledtwin_ask_(twin, 10, "wait %llu", (unsigned long long)ns);
    fclose(twin);
}

static inline uint64_t ledtwin_now_ns(void) {
    FILE *twin = ledtwin_open_();
    uint64_t now = ledtwin_ask_(twin, 10, "now");
    fclose(twin);
    return now;
}

#endif
