/* The thread pool. */
#include "util/pool.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>

#include "../unit.h"

#define WIDTH 9

/* The counters are plain, so that ThreadSanitizer sees whether pool_run() orders them. */
struct tally {
    struct pool *pool;
    unsigned depth;
    unsigned calls[WIDTH];
};

static void run_tree(struct pool *pool, unsigned depth, unsigned count);

static void count_call(void *context, unsigned index)
{
    struct tally *tally = context;

    if (tally->depth > 0)
        run_tree(tally->pool, tally->depth - 1, index);
    tally->calls[index]++;
}

static void run_tree(struct pool *pool, unsigned depth, unsigned count)
{
    struct tally tally = {.pool = pool, .depth = depth};

    pool_run(pool, count, count_call, &tally);
    for (unsigned i = 0; i < WIDTH; i++)
        REQUIRE(tally.calls[i] == (i < count));
}

static void *run_trees(void *pool)
{
    for (unsigned round = 0; round < 50; round++)
        run_tree(pool, 2, round % (WIDTH + 1));
    return NULL;
}

START_TEST(each_task_runs_once_with_many_callers_and_nesting)
{
    struct pool *pool = pool_new();
    pthread_t callers[4];

    for (int i = 0; i < COUNT_OF(callers); i++)
        REQUIRE(pthread_create(&callers[i], NULL, run_trees, pool) == 0);
    for (int i = 0; i < COUNT_OF(callers); i++)
        REQUIRE(pthread_join(callers[i], NULL) == 0);
    pool_free(pool);
}
END_TEST

static void meet(void *barrier, unsigned index)
{
    (void)index;
    pthread_barrier_wait(barrier);
}

/* It times out unless every task has a thread. */
START_TEST(tasks_run_at_the_same_time)
{
    struct pool *pool = pool_new();
    pthread_barrier_t barrier;

    REQUIRE(pthread_barrier_init(&barrier, NULL, WIDTH) == 0);
    for (unsigned round = 0; round < 20; round++)
        pool_run(pool, WIDTH, meet, &barrier);
    REQUIRE(pthread_barrier_destroy(&barrier) == 0);
    pool_free(pool);
}
END_TEST

static void expect_next(void *next, unsigned index)
{
    REQUIRE(index == (*(unsigned *)next)++);
}

START_TEST(without_a_pool_the_caller_runs_tasks_in_order)
{
    unsigned next = 0;

    pool_start(NULL, expect_next, &next);
    ck_assert_uint_eq(next, 1);
    next = 0;
    pool_run(NULL, WIDTH, expect_next, &next);
    ck_assert_uint_eq(next, WIDTH);
    pool_free(NULL);
}
END_TEST

struct gate {
    sem_t open;
    sem_t passed;
};

static void pass(void *context, unsigned index)
{
    struct gate *gate = context;

    REQUIRE(index == 0 && sem_wait(&gate->open) == 0 && sem_post(&gate->passed) == 0);
}

START_TEST(stuck_tasks_hold_up_no_other_and_outlive_the_pool)
{
    static struct gate gate; /* a task may still be in sem_post() at the end */
    struct pool *pool = pool_new();

    REQUIRE(sem_init(&gate.open, 0, 0) == 0 && sem_init(&gate.passed, 0, 0) == 0);
    for (unsigned i = 0; i < WIDTH; i++)
        pool_start(pool, pass, &gate);
    run_tree(pool, 1, WIDTH);
    pool_free(pool);
    for (unsigned i = 0; i < WIDTH; i++)
        REQUIRE(sem_post(&gate.open) == 0 && sem_wait(&gate.passed) == 0);
}
END_TEST

static void note_mask(void *context, unsigned index)
{
    sigset_t mask;

    (void)index;
    REQUIRE(pthread_sigmask(SIG_BLOCK, NULL, &mask) == 0);
    *(atomic_uint *)context += sigismember(&mask, SIGTERM) == 1;
}

START_TEST(only_the_caller_takes_signals)
{
    struct pool *pool = pool_new();
    atomic_uint deaf = 0;

    pool_run(pool, WIDTH, note_mask, &deaf);
    ck_assert_uint_eq(deaf, WIDTH - 1);
    pool_free(pool);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, each_task_runs_once_with_many_callers_and_nesting);
    tcase_add_test(tests, tasks_run_at_the_same_time);
    tcase_add_test(tests, without_a_pool_the_caller_runs_tasks_in_order);
    tcase_add_test(tests, stuck_tasks_hold_up_no_other_and_outlive_the_pool);
    tcase_add_test(tests, only_the_caller_takes_signals);
}
