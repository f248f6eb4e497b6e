#include "net/key.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/text.h"

#define USUAL_PATH "/etc/evenfs/key"
#define FILE_SIZE_MAX 1024

void key_choose_path(const char *given, char path[PATH_MAX])
{
    const char *chosen = given ? given : getenv("EVENFS_KEY_FILE");
    char here[PATH_MAX];

    if (!chosen || !*chosen)
        chosen = USUAL_PATH;
    if (*chosen != '/' && getcwd(here, sizeof here))
        text_format(path, PATH_MAX, "%s/%s", here, chosen);
    else
        text_format(path, PATH_MAX, "%s", chosen);
}

static bool parse(struct keys *keys, char *text)
{
    char *rest = NULL;

    for (char *word = strtok_r(text, " \t\r\n", &rest); word;
         word = strtok_r(NULL, " \t\r\n", &rest)) {
        size_t length = 0;

        if (keys->count == KEYS_MAX ||
            !OPENSSL_hexstr2buf_ex(keys->each[keys->count++], KEY_SIZE, &length, word, '\0') ||
            length != KEY_SIZE)
            return false;
    }
    return keys->count > 0;
}

/* Root may let a group read it, as systemd does when it hands a key to a service. */
static bool is_private(const struct stat *status)
{
    return !(status->st_mode & (S_IRWXO | S_IWGRP | (status->st_uid == 0 ? 0 : S_IRGRP)));
}

static int read_keys(struct keys *keys, int fd, const char *path, struct error *error)
{
    char text[FILE_SIZE_MAX + 1] = "";
    struct stat status;
    const ssize_t length = fstat(fd, &status) < 0 ? -1 : read(fd, text, FILE_SIZE_MAX);

    if (length < 0)
        return error_system(error, -errno, "the key file %s cannot be read", path);
    const bool parsed = length < FILE_SIZE_MAX && parse(keys, text);
    OPENSSL_cleanse(text, sizeof text);
    if (!is_private(&status))
        return error_set(error, -EACCES, "others can %s the key file %s; run 'chmod 600' on it",
                         status.st_mode & (S_IROTH | S_IRGRP) ? "read" : "change", path);
    if (!parsed)
        return error_set(error, -EINVAL,
                         "%s is not a key file: it needs 1 to %d lines of %d hexadecimal digits, "
                         "as 'evenfsctl keygen' makes",
                         path, KEYS_MAX, 2 * KEY_SIZE);
    return 0;
}

int key_load(struct keys *keys, const char *path, struct error *error)
{
    const int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);

    keys->count = 0;
    if (fd < 0 && errno == ENOENT)
        return error_set(error, -ENOKEY,
                         "there is no key file %s; copy it from another host, or make the first "
                         "with 'evenfsctl keygen'",
                         path);
    if (fd < 0)
        return error_system(error, -errno, "the key file %s cannot be read", path);
    const int code = read_keys(keys, fd, path, error);
    close(fd);
    if (code < 0)
        key_forget(keys);
    return code;
}

void key_forget(struct keys *keys)
{
    OPENSSL_cleanse(keys, sizeof *keys);
}

static int write_key(int fd)
{
    uint8_t key[KEY_SIZE];
    char line[2 * KEY_SIZE + 1];

    if (getrandom(key, sizeof key, 0) != sizeof key)
        return -errno;
    (void)OPENSSL_buf2hexstr_ex(line, sizeof line, NULL, key, sizeof key, '\0');
    line[2 * KEY_SIZE] = '\n';
    errno = ENOSPC;
    const bool written =
        fchmod(fd, 0600) == 0 && write(fd, line, sizeof line) == sizeof line && fsync(fd) == 0;
    const int code = written ? 0 : -errno;
    OPENSSL_cleanse(key, sizeof key);
    OPENSSL_cleanse(line, sizeof line);
    return code;
}

int key_generate(const char *path, struct error *error)
{
    char copy[PATH_MAX];

    text_format(copy, sizeof copy, "%s", path);
    const char *parent = dirname(copy);
    (void)mkdir(parent, 0755);
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0 && errno == EEXIST)
        return error_set(error, -EEXIST, "%s exists already, and a key is never overwritten", path);
    if (fd < 0)
        return error_system(error, -errno, "cannot make %s", path);

    const int code = write_key(fd);
    close(fd);
    if (code < 0) {
        (void)unlink(path);
        return error_system(error, code, "cannot write %s", path);
    }
    const int directory = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory >= 0) {
        (void)fsync(directory);
        close(directory);
    }
    return 0;
}
