/*
 * scribe FILE [direct|sync|dsync]...
 *
 * Holds one descriptor of the file open for writing. A shell cannot: each child of it closes a
 * duplicate, which makes the writes durable. Does what each line of its input says, and answers
 * with a line: "ok", "short", or the error.
 *
 *     write OFFSET SOURCE     writes the bytes of the file SOURCE, with one call
 *     submit OFFSET SOURCE    the same asynchronously, and waits for the completion
 *     map OFFSET SOURCE       the same through a shared mapping, and calls msync
 *     punch OFFSET LENGTH
 *     fsync, fdatasync
 *     close                   and exits
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/aio_abi.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define SOURCE_MAX (8 << 20)

struct change {
    char *bytes; /* aligned for direct I/O */
    size_t length;
    off_t offset;
};

static ssize_t submit(int file, const struct change *change)
{
    struct iocb request = {
        .aio_lio_opcode = IOCB_CMD_PWRITE,
        .aio_fildes = (uint32_t)file,
        .aio_buf = (uintptr_t)change->bytes,
        .aio_nbytes = change->length,
        .aio_offset = change->offset,
    };
    struct iocb *requests[] = {&request};
    struct io_event event = {0};
    aio_context_t context = 0;

    if (syscall(SYS_io_setup, 1, &context) < 0 ||
        syscall(SYS_io_submit, context, 1, requests) < 0 ||
        syscall(SYS_io_getevents, context, 1, 1, &event, NULL) < 0)
        return -1;
    errno = (int)-event.res;
    return event.res < 0 ? -1 : (ssize_t)event.res;
}

/* The mapping stays, since its end would write it back as well. */
static ssize_t map(int file, const struct change *change)
{
    size_t end = (size_t)change->offset + change->length;
    char *mapping = mmap(NULL, end, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);

    if (mapping == MAP_FAILED)
        return -1;
    memcpy(mapping + change->offset, change->bytes, change->length);
    return msync(mapping, end, MS_SYNC) < 0 ? -1 : (ssize_t)change->length;
}

static void load(struct change *change, char *arguments)
{
    char *path = NULL;

    change->offset = (off_t)strtoll(arguments, &path, 10);
    int source = open(path + strspn(path, " "), O_RDONLY);
    ssize_t length = source < 0 ? -1 : read(source, change->bytes, SOURCE_MAX);
    if (length < 0)
        err(1, "cannot read%s", path);
    change->length = (size_t)length;
    close(source);
}

static int punch(int file, char *arguments)
{
    const off_t offset = (off_t)strtoll(arguments, &arguments, 10);

    return fallocate(file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, offset,
                     (off_t)strtoll(arguments, NULL, 10));
}

static ssize_t obey(int file, const char *verb, const struct change *change)
{
    if (strcmp(verb, "write") == 0)
        return pwrite(file, change->bytes, change->length, change->offset);
    if (strcmp(verb, "submit") == 0)
        return submit(file, change);
    if (strcmp(verb, "map") == 0)
        return map(file, change);
    if (strcmp(verb, "fsync") == 0)
        return fsync(file);
    if (strcmp(verb, "fdatasync") == 0)
        return fdatasync(file);
    if (strcmp(verb, "close") == 0)
        return close(file);
    errx(2, "%s is not a command", verb);
}

static int flag_named(const char *name)
{
    if (strcmp(name, "direct") == 0)
        return O_DIRECT;
    if (strcmp(name, "sync") == 0)
        return O_SYNC;
    if (strcmp(name, "dsync") == 0)
        return O_DSYNC;
    errx(2, "%s is not a flag", name);
}

int main(int argc, char **argv)
{
    static _Alignas(4096) char buffer[SOURCE_MAX];
    int flags = O_RDWR;
    char line[256];

    if (argc < 2)
        errx(2, "usage: scribe FILE [direct|sync|dsync]...");
    for (int i = 2; i < argc; i++)
        flags |= flag_named(argv[i]);
    int file = open(argv[1], flags);
    dprintf(STDOUT_FILENO, "%s\n", file < 0 ? strerror(errno) : "ok");

    for (bool more = file >= 0; more && fgets(line, sizeof line, stdin);) {
        struct change change = {.bytes = buffer};
        char *arguments = line;

        line[strcspn(line, "\n")] = '\0';
        const char *verb = strsep(&arguments, " ");
        const bool punches = arguments && strcmp(verb, "punch") == 0;
        if (arguments && !punches)
            load(&change, arguments);
        ssize_t done = punches ? punch(file, arguments) : obey(file, verb, &change);
        const char *answer = (size_t)done == change.length ? "ok" : "short";
        dprintf(STDOUT_FILENO, "%s\n", done < 0 ? strerror(errno) : answer);
        more = strcmp(verb, "close") != 0;
    }
    return 0;
}
