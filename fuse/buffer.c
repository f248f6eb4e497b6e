/* The buffer that each worker keeps for its replies. */
#include "callbacks.h"

#include <stdlib.h>

void *buffer_of_worker(fuse_req_t request)
{
    pthread_key_t key = filesystem_of(request)->buffer_key;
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
