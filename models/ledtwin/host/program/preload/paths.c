/* The calls on a path. The Python process keeps a stand-in for each of the twin's paths, as an ordinary file
 * or folder. Most calls are simply made on that.
 */
#include "preload.h"
#include <dirent.h>
#include <glob.h>
#include <limits.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>

enum { I2C_MAJOR = 89, SPIDEV_MAJOR = 153, MOST_LISTINGS = 32 };

static int path_of(int fd, char path[LONGEST_PATH]) {
    char link[32];
    if (fd == AT_FDCWD) return getcwd(path, LONGEST_PATH) != NULL;
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    ssize_t length = NEXT(readlink)(link, path, LONGEST_PATH - 1);
    if (length > 0) path[length] = 0;
    return length > 0;
}

/* In place: drops each "." and doubled slash, and each ".." with the name before it. */
static void normalise(char *path) {
    char *end = path;
    for (char *name = path; *(name += strspn(name, "/"));) {
        size_t length = strcspn(name, "/");
        if (length == 2 && !strncmp(name, "..", 2)) {
            while (end > path && *--end != '/') continue;
        } else if (length != 1 || *name != '.') {
            *end++ = '/';
            memmove(end, name, length);
            end += length;
        }
        name += length;
    }
    *end = 0;
}

int locate(int folder, const char *path, char stand_in[LONGEST_PATH]) {
    char whole[LONGEST_PATH] = "";
    size_t root_length = strlen(root());
    int saved = errno, known = root_length && path && *path && (*path == '/' || path_of(folder, whole));
    errno = saved;
    if (!known || *(*whole ? whole : path) != '/') return 0;
    if (root_length + strlen(whole) + strlen(path) + 2 > LONGEST_PATH) return 0;
    strcat(strcat(whole, "/"), path);
    normalise(whole);
    /* After a `cd` into one of the twin's folders, paths begin with the root. */
    const char *absolute = strncmp(whole, root(), root_length) ? whole : whole + root_length;
    if (!is_hardware_path(absolute)) return 0;
    strcat(strcpy(stand_in, root()), absolute);
    return 1;
}

/* The path to use for a call. For one of the twin's, `device` is its number, or 0 unless it is a device. */
static const char *usable(int folder, const char *path, char stand_in[LONGEST_PATH], int64_t *device) {
    if (!locate(folder, path, stand_in)) return path;
    int64_t number = ask_about_path(LOOK_UP, absolute_of(stand_in), 0);
    if (device && number > 0) *device = number;
    return stand_in;
}

#define USABLE(folder, path, device) usable(folder, path, (char[LONGEST_PATH]){0}, device)

/* Real hardware may also be reached through a link. */
int is_real_hardware(int fd) {
    struct stat node;
    char path[LONGEST_PATH];
    if (!*root() || fstat(fd, &node) || !S_ISCHR(node.st_mode) || kind_of(fd)) return 0;
    if (major(node.st_rdev) == I2C_MAJOR || major(node.st_rdev) == SPIDEV_MAJOR) return 1;
    return path_of(fd, path) && is_hardware_path(path);
}

/* Opening */

static int open_ours(const char *stand_in, int flags) {
    int fd = ask_about_path(OPEN, absolute_of(stand_in), flags);
    if (fd < 0) return errno == USE_STAND_IN ? NEXT(open)(stand_in, flags & ~(O_CREAT | O_TRUNC)) : -1;
    /* An open gives the lowest free number, and the call's own socket had that. */
    int lowest = fcntl(fd, flags & O_CLOEXEC ? F_DUPFD_CLOEXEC : F_DUPFD, 0);
    if (lowest < 0) return fd;
    close(lowest < fd ? fd : lowest);
    return lowest < fd ? lowest : fd;
}

static int unless_real_hardware(int fd) {
    if (fd < 0 || !is_real_hardware(fd)) return fd;
    close(fd);
    return fail(ENOENT);
}

#define MODE ({ va_list rest; va_start(rest, flags); mode_t mode = va_arg(rest, mode_t); va_end(rest); mode; })
#define OPENER(name, folder, parameters, ...) \
    int name parameters { \
        char stand_in[LONGEST_PATH]; \
        return locate(folder, path, stand_in) ? open_ours(stand_in, flags) : unless_real_hardware(NEXT(name)(__VA_ARGS__)); \
    }
#define OPENERS(bits) \
    OPENER(open##bits, AT_FDCWD, (const char *path, int flags, ...), path, flags, MODE) \
    OPENER(openat##bits, folder, (int folder, const char *path, int flags, ...), folder, path, flags, MODE) \
    OPENER(__open##bits##_2, AT_FDCWD, (const char *path, int flags), path, flags) \
    OPENER(__openat##bits##_2, folder, (int folder, const char *path, int flags), folder, path, flags) \
    int creat##bits(const char *path, mode_t mode) { return open##bits(path, O_WRONLY | O_CREAT | O_TRUNC, mode); }

/* Looking */

#define ON_STAND_IN(type, name, parameters, ...) \
    type name parameters { return NEXT(name)(__VA_ARGS__); }
#define PATH USABLE(AT_FDCWD, path, NULL)

ON_STAND_IN(int, access, (const char *path, int mode), PATH, mode)
ON_STAND_IN(int, euidaccess, (const char *path, int mode), PATH, mode)
ON_STAND_IN(int, eaccess, (const char *path, int mode), PATH, mode)
ON_STAND_IN(int, faccessat, (int folder, const char *path, int mode, int flags), folder, USABLE(folder, path, NULL), mode, flags)
ON_STAND_IN(int, chdir, (const char *path), PATH)
ON_STAND_IN(int, chmod, (const char *path, mode_t mode), PATH, mode)
ON_STAND_IN(DIR *, opendir, (const char *path), PATH)
ON_STAND_IN(ssize_t, readlink, (const char *path, char *target, size_t size), PATH, target, size)
ON_STAND_IN(ssize_t, getxattr, (const char *path, const char *name, void *value, size_t size), PATH, name, value, size)
ON_STAND_IN(ssize_t, lgetxattr, (const char *path, const char *name, void *value, size_t size), PATH, name, value, size)
ON_STAND_IN(ssize_t, listxattr, (const char *path, char *names, size_t size), PATH, names, size)
ON_STAND_IN(ssize_t, llistxattr, (const char *path, char *names, size_t size), PATH, names, size)

char *realpath(const char *path, char *resolved) {
    char stand_in[LONGEST_PATH], found[PATH_MAX];
    const char *used = usable(AT_FDCWD, path, stand_in, NULL);
    if (!NEXT(realpath)(used, resolved ? resolved : found)) return NULL;
    char *result = resolved ? resolved : found;
    if (used == stand_in) memmove(result, absolute_of(result), strlen(absolute_of(result)) + 1);
    return resolved ? resolved : strdup(found);
}

char *__realpath_chk(const char *path, char *resolved, size_t room) {
    if (room < PATH_MAX) abort();
    return realpath(path, resolved);
}

/* The stand-in of a device is an empty file, and a descriptor of ours is a socket. */
static mode_t mode_to_show(mode_t mode, int fd, const char *path, int64_t *device) {
    if (S_ISSOCK(mode) && (!path || !*path) && kind_of(fd)) {
        *device = ask(fd, DEVICE_NUMBER, 0, 0, 0);
        mode = S_IFREG | 0644;
    }
    return *device > 0 ? S_IFCHR | 0666 : mode;
}

/* Before version 2.33, glibc had `stat` and its kin only under the names with an x. Many wheels still use those. */
#if defined __GLIBC__ && __GLIBC__ == 2 && __GLIBC_MINOR__ < 33
#define REAL_FSTATAT(bits, ...) NEXT(__fxstatat##bits)(_STAT_VER, __VA_ARGS__)
#else
#define REAL_FSTATAT(bits, ...) NEXT(fstatat##bits)(__VA_ARGS__)
#endif

#define STATS(bits) \
    int fstatat##bits(int folder, const char *path, struct stat##bits *status, int flags) { \
        int64_t device = 0; \
        if (REAL_FSTATAT(bits, folder, USABLE(folder, path, &device), status, flags)) return -1; \
        status->st_mode = mode_to_show(status->st_mode, folder, path, &device); \
        if (device > 0) status->st_rdev = device; \
        return 0; \
    } \
    int stat##bits(const char *path, struct stat##bits *status) { return fstatat##bits(AT_FDCWD, path, status, 0); } \
    int lstat##bits(const char *path, struct stat##bits *status) { return fstatat##bits(AT_FDCWD, path, status, AT_SYMLINK_NOFOLLOW); } \
    int fstat##bits(int fd, struct stat##bits *status) { return fd < 0 ? fail(EBADF) : fstatat##bits(fd, "", status, AT_EMPTY_PATH); } \
    int __xstat##bits(int version, const char *path, struct stat##bits *status) { return stat##bits(path, status); } \
    int __lxstat##bits(int version, const char *path, struct stat##bits *status) { return lstat##bits(path, status); } \
    int __fxstat##bits(int version, int fd, struct stat##bits *status) { return fstat##bits(fd, status); } \
    int __fxstatat##bits(int version, int folder, const char *path, struct stat##bits *status, int flags) { \
        return fstatat##bits(folder, path, status, flags); \
    }

#ifdef STATX_TYPE
int statx(int folder, const char *path, int flags, unsigned mask, struct statx *status) {
    int64_t device = 0;
    if (NEXT(statx)(folder, USABLE(folder, path, &device), flags, mask, status)) return -1;
    status->stx_mode = mode_to_show(status->stx_mode, folder, path, &device);
    if (device > 0) status->stx_rdev_major = major(device), status->stx_rdev_minor = minor(device);
    return 0;
}
#endif

/* Listing. That of /dev leaves out the real hardware, and goes on with the stand-ins of the twin's devices. */

static struct listing {
    DIR *real, *stand_ins;
} listings[MOST_LISTINGS];

static int is_dev(DIR *folder) {
    char path[LONGEST_PATH];
    int saved = errno, found = *root() && path_of(dirfd(folder), path) && !strcmp(path, "/dev");
    errno = saved;
    return found;
}

static int is_hidden(DIR *folder, const char *name) {
    char path[sizeof "/dev/" + NAME_MAX] = "/dev/";
    return is_hardware_path(strncat(path, name, NAME_MAX)) && is_dev(folder);
}

static DIR *stand_ins_of(DIR *folder) {
    for (int n = 0; n < MOST_LISTINGS; n++)
        if (listings[n].real == folder) return listings[n].stand_ins;
    char path[LONGEST_PATH];
    for (int n = 0; n < MOST_LISTINGS; n++)
        if (__sync_bool_compare_and_swap(&listings[n].real, NULL, folder))
            return listings[n].stand_ins = NEXT(opendir)(strcat(strcpy(path, root()), "/dev"));
    return NULL;
}

static void forget_listing(DIR *folder) {
    for (int n = 0; folder && n < MOST_LISTINGS; n++) {
        if (listings[n].real != folder) continue;
        if (listings[n].stand_ins) NEXT(closedir)(listings[n].stand_ins);
        __sync_bool_compare_and_swap(&listings[n].real, folder, NULL);
    }
}

int closedir(DIR *folder) {
    forget_listing(folder);
    return NEXT(closedir)(folder);
}

void rewinddir(DIR *folder) {
    forget_listing(folder);
    NEXT(rewinddir)(folder);
}

static int may_list_hardware(const char *path) { return !strncmp(path, "/dev", 4) || !strncmp(path, "/sys/", 5); }

/* The C library's `scandir` and `glob` would go past our `opendir` and `readdir`. */
#define LISTINGS(bits) \
    struct dirent##bits *readdir##bits(DIR *folder) { \
        struct dirent##bits *entry; \
        do entry = NEXT(readdir##bits)(folder); while (entry && is_hidden(folder, entry->d_name)); \
        if (entry || !is_dev(folder) || !(folder = stand_ins_of(folder))) return entry; \
        do entry = NEXT(readdir##bits)(folder); while (entry && *entry->d_name == '.'); \
        if (entry) entry->d_type = DT_CHR; \
        return entry; \
    } \
    int scandir##bits(const char *path, struct dirent##bits ***list, int (*wanted)(const struct dirent##bits *), \
                      int (*compare)(const struct dirent##bits **, const struct dirent##bits **)) { \
        if (!may_list_hardware(path)) return NEXT(scandir##bits)(path, list, wanted, compare); \
        DIR *folder = opendir(path); \
        if (!folder) return -1; \
        int count = 0; \
        *list = NULL; \
        for (struct dirent##bits *entry; (entry = readdir##bits(folder));) { \
            if (wanted && !wanted(entry)) continue; \
            if (!(*list = realloc(*list, (count + 1) * sizeof **list)) || !((*list)[count] = malloc(entry->d_reclen))) abort(); \
            memcpy((*list)[count++], entry, entry->d_reclen); \
        } \
        closedir(folder); \
        if (compare && count) qsort(*list, count, sizeof **list, (int (*)(const void *, const void *))compare); \
        return count; \
    }
#define GLOB(bits) \
    int glob##bits(const char *pattern, int flags, int (*on_error)(const char *, int), glob##bits##_t *found) { \
        if (may_list_hardware(pattern) && !(flags & GLOB_ALTDIRFUNC)) { \
            flags |= GLOB_ALTDIRFUNC; \
            found->gl_opendir = (void *)opendir; \
            found->gl_readdir = (void *)readdir##bits; \
            found->gl_closedir = (void *)closedir; \
            found->gl_stat = stat##bits; \
            found->gl_lstat = lstat##bits; \
        } \
        return NEXT(glob##bits)(pattern, flags, on_error, found); \
    }

OPENERS()
STATS()
LISTINGS()
#ifdef __GLIBC__
/* The names that large-file builds call instead. */
OPENERS(64)
STATS(64)
LISTINGS(64)
GLOB()
GLOB(64)
#endif
