/* Locks and memory that are released at the end of the enclosing block. */
#ifndef EVENFS_UTIL_SCOPE_H
#define EVENFS_UTIL_SCOPE_H

#include <pthread.h>
#include <stdlib.h>

#define SCOPE_JOIN(a, b) a##b
#define SCOPE_NAME(line) SCOPE_JOIN(scope_, line)
#define ON_EXIT(release) __attribute__((cleanup(release), unused))

static inline pthread_mutex_t *scope_lock(pthread_mutex_t *mutex)
{
    pthread_mutex_lock(mutex);
    return mutex;
}

static inline void scope_unlock(pthread_mutex_t **mutex)
{
    pthread_mutex_unlock(*mutex);
}

static inline pthread_rwlock_t *scope_share(pthread_rwlock_t *lock)
{
    pthread_rwlock_rdlock(lock);
    return lock;
}

static inline pthread_rwlock_t *scope_own(pthread_rwlock_t *lock)
{
    pthread_rwlock_wrlock(lock);
    return lock;
}

static inline void scope_leave(pthread_rwlock_t **lock)
{
    pthread_rwlock_unlock(*lock);
}

static inline void scope_free(void *pointer)
{
    free(*(void **)pointer);
}

#define LOCK(mutex) ON_EXIT(scope_unlock) pthread_mutex_t *SCOPE_NAME(__LINE__) = scope_lock(mutex)
#define LOCK_SHARED(lock)                                                                          \
    ON_EXIT(scope_leave) pthread_rwlock_t *SCOPE_NAME(__LINE__) = scope_share(lock)
#define LOCK_EXCLUSIVE(lock)                                                                       \
    ON_EXIT(scope_leave) pthread_rwlock_t *SCOPE_NAME(__LINE__) = scope_own(lock)
#define AUTO_FREE ON_EXIT(scope_free)

#endif
