/* The C library's streams make their system calls themselves. So a stream on one of the twin's files is a
 * custom stream, which calls our `read` and `write`, and hears of their errors.
 */
#include "preload.h"
#include <stdio_ext.h>

/* The buffer has the size that a stream on a real node gets. */
struct cookie {
    int fd;
    char buffer[4096];
};

static int descriptor_of(void *cookie) { return ((struct cookie *)cookie)->fd; }

static ssize_t read_cookie(void *cookie, char *buffer, size_t size) { return read(descriptor_of(cookie), buffer, size); }

static ssize_t write_cookie(void *cookie, const char *buffer, size_t size) {
    size_t total = 0;
    ssize_t done;
    while (total < size && (done = write(descriptor_of(cookie), buffer + total, size - total)) > 0) total += done;
    return total;
}

static int close_cookie(void *cookie) {
    int result = close(descriptor_of(cookie));
    free(cookie);
    return result;
}

#ifdef __GLIBC__
static int seek_cookie(void *cookie, off64_t *offset, int whence) {
    *offset = lseek64(descriptor_of(cookie), *offset, whence);
    return *offset < 0 ? -1 : 0;
}

FILE *fdopen(int fd, const char *mode) {
    if (kind_of(fd) != PLAIN) return NEXT(fdopen)(fd, mode);
    struct cookie *cookie = malloc(sizeof *cookie);
    if (!cookie) return NULL;
    cookie->fd = fd;
    FILE *stream = fopencookie(cookie, mode, (cookie_io_functions_t){read_cookie, write_cookie, seek_cookie, close_cookie});
    if (!stream) {
        free(cookie);
        return NULL;
    }
    stream->_fileno = fd; /* For `fileno`, which a driver needs for its ioctls. */
    setvbuf(stream, cookie->buffer, _IOFBF, sizeof cookie->buffer);
    return stream;
}

/* Without a buffer, a custom stream would read byte by byte, where one on a real node reads all at once. */
size_t fread(void *buffer, size_t size, size_t count, FILE *stream) {
    if (__fbufsize(stream) != 1 || !size || !count || kind_of(stream->_fileno) != PLAIN)
        return NEXT(fread)(buffer, size, count, stream);
    ssize_t done = read(stream->_fileno, buffer, size * count);
    if (done < 0) stream->_flags |= _IO_ERR_SEEN;
    return done < 0 ? 0 : done / size;
}

size_t __fread_chk(void *buffer, size_t room, size_t size, size_t count, FILE *stream) {
    if (size && count > room / size) abort();
    return fread(buffer, size, count, stream);
}

/* The header makes this name a macro. */
#undef fread_unlocked
size_t fread_unlocked(void *, size_t, size_t, FILE *) __attribute__((alias("fread")));
size_t __fread_unlocked_chk(void *, size_t, size_t, size_t, FILE *) __attribute__((alias("__fread_chk")));
#endif

static int open_for_stream(const char *path, const char *mode) {
    int access = *mode == 'r' ? O_RDONLY : O_WRONLY;
    return open(path, (strchr(mode, '+') ? O_RDWR : access) | (strchr(mode, 'e') ? O_CLOEXEC : 0));
}

static FILE *unless_real_hardware(FILE *stream) {
    if (!stream || !is_real_hardware(fileno(stream))) return stream;
    fclose(stream);
    errno = ENOENT;
    return NULL;
}

#define STREAM_OPENERS(bits) \
    FILE *fopen##bits(const char *path, const char *mode) { \
        char stand_in[LONGEST_PATH]; \
        if (!locate(AT_FDCWD, path, stand_in)) return unless_real_hardware(NEXT(fopen##bits)(path, mode)); \
        int fd = open_for_stream(path, mode); \
        return fd < 0 ? NULL : fdopen(fd, mode); \
    } \
    FILE *freopen##bits(const char *path, const char *mode, FILE *stream) { \
        char stand_in[LONGEST_PATH]; \
        if (!locate(AT_FDCWD, path, stand_in)) return unless_real_hardware(NEXT(freopen##bits)(path, mode, stream)); \
        int fd = open_for_stream(path, mode); \
        if (fd < 0) return NULL; \
        if ((stream = NEXT(freopen##bits)("/dev/null", mode, stream))) dup2(fd, fileno(stream)); \
        close(fd); \
        return stream; \
    }

STREAM_OPENERS()
#ifdef __GLIBC__
STREAM_OPENERS(64)
#endif
