/*
 * Limits how many workers may be inside one kind of request. A request beyond the limit waits here
 * without a thread. So those that wait for a hung node cannot take up all the workers, and leave
 * the kernel's later requests unread.
 */
#ifndef EVENFS_FUSE_QUEUE_H
#define EVENFS_FUSE_QUEUE_H

#include <fuse_lowlevel.h>
#include <pthread.h>
#include <sys/queue.h>

/* A request of the kernel's, with those of its arguments that `answer` needs. */
struct call {
    void (*answer)(const struct call *call);
    fuse_req_t request;
    fuse_ino_t inode;
    struct fuse_file_info file;
    int mode; /* or whence, or which attributes to set */
    unsigned command;
    off_t offset;
    off_t length;
    const void *data;
    size_t size; /* of the data */
};

struct queue {
    pthread_mutex_t mutex; /* guards the rest */
    unsigned vacancies;
    uint64_t answered_at;
    STAILQ_HEAD(, waiting_call) waiting;
};

void queue_init(struct queue *queue, unsigned workers);
/* It is empty once every queue_submit() has returned. */
void queue_destroy(struct queue *queue);

/*
 * Answers the call, and then those that have come to wait meanwhile, in order. If enough workers
 * are doing so already, it leaves them a copy of the call and its data.
 */
void queue_submit(struct queue *queue, const struct call *call);
/* Answers the waiting calls. It is for a thread that has taken the place of a stuck worker. */
void queue_carry_on(struct queue *queue);

#endif
