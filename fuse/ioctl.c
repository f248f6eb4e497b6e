/* Carries evenfsctl's requests to the rebalancer. */
#include "callbacks.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static void answer(const struct call *call)
{
    const struct filesystem *filesystem = filesystem_of(call->request);
    uid_t caller = fuse_req_ctx(call->request)->uid;
    void *argument = buffer_of_worker();

    if (!argument) {
        fuse_reply_err(call->request, ENOMEM);
        return;
    }
    memcpy(argument, call->data, call->size);
    int result = rebalancer_ioctl(filesystem->rebalancer, call->command, argument, call->size,
                                  caller == 0 || caller == filesystem->owner);
    /* A negative result, unlike an error reply, brings the caller the message with the errno. */
    fuse_reply_ioctl(call->request, result, argument, call->size);
}

static void describe_daemon(fuse_req_t request)
{
    const struct evenfs_daemon daemon = {.header.version = EVENFS_IOCTL_VERSION,
                                         .process = (uint32_t)getpid(),
                                         .caller = (uint32_t)fuse_req_ctx(request)->pid};

    fuse_reply_ioctl(request, 0, &daemon, sizeof daemon);
}

static bool only_reports(unsigned command)
{
    return command == EVENFS_IOC_STATUS || command == EVENFS_IOC_NODE ||
           command == EVENFS_IOC_RANGES || command == EVENFS_IOC_EVENTS ||
           command == EVENFS_IOC_PROGRESS || command == EVENFS_IOC_LAYOUT ||
           command == EVENFS_IOC_DISK || command == EVENFS_IOC_DEVICE ||
           command == EVENFS_IOC_SPEED;
}

void ioctl_answer(fuse_req_t request, fuse_ino_t inode, unsigned command, void *address,
                  struct fuse_file_info *file, unsigned flags, const void *input, size_t input_size,
                  size_t output_size)
{
    const struct call call = {answer,        request,           inode, .command = command,
                              .data = input, .size = input_size};

    (void)address, (void)file, (void)flags;
    /* Each of our ioctls reads and writes one whole structure. */
    if (input_size == 0 || input_size != output_size || input_size > REQUEST_MAX)
        fuse_reply_err(request, ENOTTY);
    else if (command == EVENFS_IOC_DAEMON)
        describe_daemon(request);
    else if (only_reports(command))
        answer(&call);
    else
        queue_submit(&filesystem_of(request)->commands, &call);
}
