/* The buffer that each worker keeps for its replies. */
#include "callbacks.h"

#include <stdlib.h>

#include "util/memory.h"

/* Never deleted: a thread that is stuck on a disk may outlive the filesystem. */
static pthread_key_t key;

static void create_key(void)
{
    if (pthread_key_create(&key, free) != 0)
        memory_exhausted();
}

void *buffer_of_worker(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, create_key);
    void *buffer = pthread_getspecific(key);

    if (buffer)
        return buffer;
    buffer = aligned_alloc(EVENFS_BLOCK_SIZE, REQUEST_MAX);
    if (pthread_setspecific(key, buffer) != 0) {
        free(buffer);
        return NULL;
    }
    return buffer;
}
