/* Preloaded by `ledtwin exec`: forwards open, read, write and ioctl on one device node to the Python process.
 *
 * An open file is a connected socket, so dup, fork, exec and close need no help. Each call sends a socket of
 * its own down that one, which keeps threads and processes apart. Over it, Python reads and writes this
 * process's memory as the kernel would, so nothing here knows what an ioctl means.
 */
#undef _FORTIFY_SOURCE
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/un.h>
#include <unistd.h>

enum { READ, WRITE, IOCTL };
enum { DONE, PEEK, POKE };
enum { I2C_MAJOR = 89, SPIDEV_MAJOR = 153, TERMINAL_IOCTLS = 'T' };

#define NEXT(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))
#define RETRY(call) ({ ssize_t r_; do r_ = (call); while (r_ < 0 && errno == EINTR); r_; })

static struct sockaddr_un server = {.sun_family = AF_UNIX};
static char device[64];
static ssize_t (*next_read)(int, void *, size_t);
static ssize_t (*next_write)(int, const void *, size_t);

/* Copied at the start, since the program may change its environment. */
__attribute__((constructor)) static void start(void) {
    const char *path = getenv("LEDTWIN_SOCKET"), *node = getenv("LEDTWIN_DEVICE");
    snprintf(server.sun_path, sizeof server.sun_path, "%s", path ? path : "");
    snprintf(device, sizeof device, "%s", node ? node : "");
    next_read = NEXT(read);
    next_write = NEXT(write);
}

static int fail(int number) {
    errno = number;
    return -1;
}

static int is_ours(int fd) {
    struct sockaddr_un peer = {0};
    socklen_t size = sizeof peer - 1;
    int saved = errno;
    int ours = !getpeername(fd, (struct sockaddr *)&peer, &size) && peer.sun_family == AF_UNIX &&
               peer.sun_path[0] && !strcmp(peer.sun_path, server.sun_path);
    errno = saved;
    return ours;
}

/* The kernel copies the memory, so a bad pointer is an error and no crash. The first byte says which. */
static void serve_memory(int call, int64_t order, void *address, size_t size) {
    char good = 1;
    struct iovec parts[] = {{&good, 1}, {address, size}};
    struct msghdr answer = {.msg_iov = parts, .msg_iovlen = 2};
    if (order == PEEK && RETRY(sendmsg(call, &answer, MSG_NOSIGNAL)) >= 0) return;
    good = order == POKE && RETRY(recv(call, address, size, 0)) >= 0;
    RETRY(send(call, &good, 1, MSG_NOSIGNAL));
}

static ssize_t forward(int fd, uint64_t operation, uint64_t first, uint64_t second) {
    int ends[2], saved = errno;
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends)) return -1;
    uint64_t request[] = {operation, first, second};
    struct iovec part = {request, sizeof request};
    union { struct cmsghdr header; char space[CMSG_SPACE(sizeof(int))]; } control = {
        .header = {.cmsg_len = CMSG_LEN(sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS}};
    memcpy(CMSG_DATA(&control.header), &ends[1], sizeof(int));
    struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
    RETRY(sendmsg(fd, &message, MSG_NOSIGNAL));
    close(ends[1]);

    int64_t order[3], result = -ENODEV;
    while (RETRY(recv(ends[0], order, sizeof order, 0)) == sizeof order) {
        if (order[0] == DONE) {
            result = order[1];
            break;
        }
        serve_memory(ends[0], order[0], (void *)(uintptr_t)order[1], order[2]);
    }
    close(ends[0]);
    errno = saved;
    return result < 0 ? fail(-result) : result;
}

static int is_bus(const char *path) {
    return path && (!strncmp(path, "/dev/i2c", 8) || !strncmp(path, "/dev/spidev", 11));
}

/* Every other bus is made to look absent. */
static int open_bus(const char *path, int flags) {
    if (strcmp(path, device)) return fail(ENOENT);
    int fd = socket(AF_UNIX, SOCK_SEQPACKET | (flags & O_CLOEXEC ? SOCK_CLOEXEC : 0), 0);
    if (fd < 0) return -1;
    unsigned char access = flags & O_ACCMODE;
    if (!RETRY(connect(fd, (struct sockaddr *)&server, sizeof server)) && send(fd, &access, 1, MSG_NOSIGNAL) == 1) return fd;
    close(fd);
    return fail(ENODEV);
}

/* A real bus may also be reached through a link or a relative path. */
static int is_hardware(int fd) {
    struct stat node;
    return !fstat(fd, &node) && S_ISCHR(node.st_mode) &&
           (major(node.st_rdev) == I2C_MAJOR || major(node.st_rdev) == SPIDEV_MAJOR);
}

static int unless_hardware(int fd) {
    if (fd < 0 || !is_hardware(fd)) return fd;
    close(fd);
    return fail(ENOENT);
}

#define MODE ({ va_list rest; va_start(rest, flags); mode_t mode = va_arg(rest, mode_t); va_end(rest); mode; })
#define OPEN(name, parameters, ...) \
    int name parameters { return is_bus(path) ? open_bus(path, flags) : unless_hardware(NEXT(name)(__VA_ARGS__)); }

OPEN(open, (const char *path, int flags, ...), path, flags, MODE)
OPEN(openat, (int folder, const char *path, int flags, ...), folder, path, flags, MODE)

#define FOPEN(name) \
    FILE *name(const char *path, const char *mode) { \
        if (is_bus(path)) { \
            int fd = open_bus(path, strchr(mode, '+') ? O_RDWR : *mode == 'r' ? O_RDONLY : O_WRONLY); \
            return fd < 0 ? NULL : fdopen(fd, mode); \
        } \
        FILE *file = NEXT(name)(path, mode); \
        if (!file || !is_hardware(fileno(file))) return file; \
        fclose(file); \
        errno = ENOENT; \
        return NULL; \
    }

FOPEN(fopen)

ssize_t read(int fd, void *buffer, size_t size) {
    if (is_ours(fd)) return forward(fd, READ, (uintptr_t)buffer, size);
    return next_read ? next_read(fd, buffer, size) : syscall(SYS_read, fd, buffer, size);
}

ssize_t write(int fd, const void *buffer, size_t size) {
    if (is_ours(fd)) return forward(fd, WRITE, (uintptr_t)buffer, size);
    return next_write ? next_write(fd, buffer, size) : syscall(SYS_write, fd, buffer, size);
}

/* Terminal requests, which include close-on-exec, are the socket's own to answer. */
int ioctl(int fd, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    uintptr_t argument = va_arg(rest, uintptr_t);
    va_end(rest);
    if ((request >> 8 & 0xFF) != TERMINAL_IOCTLS && is_ours(fd)) return forward(fd, IOCTL, (uint32_t)request, argument);
    return syscall(SYS_ioctl, fd, request, argument);
}

#ifdef __GLIBC__
/* The names that large-file, fortified and 64-bit-time builds call instead. */
OPEN(open64, (const char *path, int flags, ...), path, flags, MODE)
OPEN(openat64, (int folder, const char *path, int flags, ...), folder, path, flags, MODE)
OPEN(__open_2, (const char *path, int flags), path, flags)
OPEN(__open64_2, (const char *path, int flags), path, flags)
OPEN(__openat_2, (int folder, const char *path, int flags), folder, path, flags)
OPEN(__openat64_2, (int folder, const char *path, int flags), folder, path, flags)
FOPEN(fopen64)
int __ioctl_time64(int fd, unsigned long request, ...) __attribute__((alias("ioctl")));

ssize_t __read_chk(int fd, void *buffer, size_t size, size_t room) {
    if (size > room) abort();
    return read(fd, buffer, size);
}
#endif
