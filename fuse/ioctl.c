/* Carries evenfsctl's requests to the rebalancer. */
#include "callbacks.h"

#include <errno.h>
#include <string.h>

void ioctl_answer(fuse_req_t request, fuse_ino_t inode, unsigned command, void *address,
                  struct fuse_file_info *file, unsigned flags, const void *input, size_t input_size,
                  size_t output_size)
{
    const struct filesystem *filesystem = filesystem_of(request);
    uid_t caller = fuse_req_ctx(request)->uid;

    (void)inode, (void)address, (void)file, (void)flags;
    /* Ours all read and write one whole structure. */
    if (input_size == 0 || input_size != output_size || input_size > REQUEST_MAX) {
        fuse_reply_err(request, ENOTTY);
        return;
    }
    void *argument = filesystem_buffer(request);
    if (!argument) {
        fuse_reply_err(request, ENOMEM);
        return;
    }

    memcpy(argument, input, input_size);
    int result = rebalancer_ioctl(filesystem->rebalancer, command, argument, input_size,
                                  caller == 0 || caller == filesystem->owner);
    /* A negative result, unlike an error reply, brings the caller the message with the errno. */
    fuse_reply_ioctl(request, result, argument, output_size);
}
