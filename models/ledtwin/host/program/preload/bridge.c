/* An open file is a socket whose other end is in the Python process, so dup, fork, exec and close need no help.
 *
 * Each call has a socket of its own, which keeps threads and processes apart. Over it, Python reads and writes
 * this process's memory as the kernel would, so nothing here knows what an ioctl means.
 */
#include "preload.h"
#include <fnmatch.h>
#include <sys/socket.h>
#include <sys/un.h>

/* As `Order` in bridge.py. */
enum order { DONE, PEEK, POKE, TAKE_DESCRIPTOR };

#define RETRY(call) ({ ssize_t r_; do r_ = (call); while (r_ < 0 && errno == EINTR); r_; })

typedef union {
    struct cmsghdr header;
    char space[CMSG_SPACE(sizeof(int))];
} one_descriptor;

static char folder[100], patterns[1024];
static size_t patterns_length;

/* Copied at the start, since the program may change its environment. Another library's start may come first. */
__attribute__((constructor)) static void start(void) {
    const char *path = getenv("LEDTWIN_ROOT"), *hardware = getenv("LEDTWIN_HARDWARE");
    if (*folder || !path || !hardware || strlen(path) >= sizeof folder || strlen(hardware) >= sizeof patterns) return;
    patterns_length = strlen(hardware);
    for (size_t at = 0; at < patterns_length; at++) patterns[at] = hardware[at] == ' ' ? 0 : hardware[at];
    strcpy(folder, path);
}

const char *root(void) {
    if (!*folder) start();
    return folder;
}

int is_hardware_path(const char *absolute) {
    if (!*root() || (strncmp(absolute, "/dev/", 5) && strncmp(absolute, "/sys/", 5))) return 0;
    for (const char *pattern = patterns; pattern < patterns + patterns_length; pattern += strlen(pattern) + 1)
        if (!fnmatch(pattern, absolute, 0)) return 1;
    return 0;
}

/* The other end's name is the root, a slash, a letter for its kind, and a number. */
enum descriptor kind_of(int fd) {
    struct sockaddr_un peer = {0};
    socklen_t size = sizeof peer - 1;
    size_t length = strlen(root());
    int saved = errno;
    int ours = length && !getpeername(fd, (struct sockaddr *)&peer, &size) && peer.sun_family == AF_UNIX &&
               !strncmp(peer.sun_path, folder, length) && peer.sun_path[length] == '/';
    errno = saved;
    char letter = ours ? peer.sun_path[length + 1] : 0;
    return letter == PLAIN || letter == WITH_EVENTS ? letter : NOT_OURS;
}

/* The kernel copies the memory, so a bad pointer is an error and no crash. The first byte says which. */
static void serve_memory(int call, enum order order, void *address, size_t size) {
    char good = 1;
    struct iovec parts[] = {{&good, 1}, {address, size}};
    struct msghdr answer = {.msg_iov = parts, .msg_iovlen = 2};
    if (order == PEEK && RETRY(sendmsg(call, &answer, MSG_NOSIGNAL)) >= 0) return;
    good = order == POKE && RETRY(recv(call, address, size, 0)) >= 0;
    RETRY(send(call, &good, 1, MSG_NOSIGNAL));
}

/* Answers with the number that the descriptor got, or -1 if the process has too many. */
static void take_descriptor(int call, int close_on_exec) {
    char byte;
    int fd = -1;
    one_descriptor control;
    struct iovec part = {&byte, 1};
    struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
    if (RETRY(recvmsg(call, &message, close_on_exec ? MSG_CMSG_CLOEXEC : 0)) > 0 && CMSG_FIRSTHDR(&message))
        memcpy(&fd, CMSG_DATA(&control.header), sizeof fd);
    RETRY(send(call, &fd, sizeof fd, MSG_NOSIGNAL));
}

/* Obeys orders until the call is done, and closes its socket. */
static int64_t finish(int call, int saved_errno) {
    int64_t order[3], result = -ENODEV;
    while (RETRY(recv(call, order, sizeof order, 0)) == sizeof order) {
        if (order[0] == DONE) {
            result = order[1];
            break;
        }
        if (order[0] == TAKE_DESCRIPTOR) take_descriptor(call, order[1]);
        else serve_memory(call, order[0], (void *)(uintptr_t)order[1], order[2]);
    }
    close(call);
    errno = saved_errno;
    return result < 0 ? fail(-result) : result;
}

int64_t ask_about_path(enum request request, const char *absolute, int flags) {
    struct sockaddr_un server = {.sun_family = AF_UNIX};
    snprintf(server.sun_path, sizeof server.sun_path, "%s/socket", root());
    int saved = errno, call = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    if (call < 0) return -1;
    int64_t words[] = {request, (uintptr_t)absolute, strlen(absolute), flags};
    if (!RETRY(connect(call, (struct sockaddr *)&server, sizeof server))) RETRY(send(call, words, sizeof words, MSG_NOSIGNAL));
    return finish(call, saved);
}

int64_t ask(int fd, enum request request, int64_t first, int64_t second, int64_t third) {
    int ends[2], saved = errno;
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends)) return -1;
    int64_t words[] = {request, first, second, third};
    struct iovec part = {words, sizeof words};
    one_descriptor control = {.header = {.cmsg_len = CMSG_LEN(sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS}};
    memcpy(CMSG_DATA(&control.header), &ends[1], sizeof(int));
    struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
    RETRY(sendmsg(fd, &message, MSG_NOSIGNAL));
    close(ends[1]);
    return finish(ends[0], saved);
}
