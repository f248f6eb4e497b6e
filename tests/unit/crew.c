/* The thread pool. */
#include "util/crew.h"

#include <pthread.h>

#include "unit.h"

#define WIDTH 9

/* The counters are plain, so that ThreadSanitizer sees whether crew_run() orders them. */
struct tally {
    struct crew *crew;
    unsigned depth;
    unsigned calls[WIDTH];
};

static void run_tree(struct crew *crew, unsigned depth, unsigned count);

static void count_call(void *context, unsigned index)
{
    struct tally *tally = context;

    if (tally->depth > 0)
        run_tree(tally->crew, tally->depth - 1, index);
    tally->calls[index]++;
}

static void run_tree(struct crew *crew, unsigned depth, unsigned count)
{
    struct tally tally = {.crew = crew, .depth = depth};

    crew_run(crew, count, count_call, &tally);
    for (unsigned i = 0; i < WIDTH; i++)
        REQUIRE(tally.calls[i] == (i < count));
}

static void *run_trees(void *crew)
{
    for (unsigned round = 0; round < 50; round++)
        run_tree(crew, 2, round % (WIDTH + 1));
    return NULL;
}

START_TEST(each_task_runs_once_with_many_callers_and_nesting)
{
    struct crew *crew = crew_new((unsigned)_i);
    pthread_t callers[4];

    for (int i = 0; i < COUNT_OF(callers); i++)
        REQUIRE(pthread_create(&callers[i], NULL, run_trees, crew) == 0);
    for (int i = 0; i < COUNT_OF(callers); i++)
        REQUIRE(pthread_join(callers[i], NULL) == 0);
    crew_free(crew);
}
END_TEST

static void meet(void *barrier, unsigned index)
{
    (void)index;
    pthread_barrier_wait(barrier);
}

/* It times out unless the caller and every thread each take a task. */
START_TEST(tasks_run_at_the_same_time)
{
    struct crew *crew = crew_new(WIDTH - 1);
    pthread_barrier_t barrier;

    REQUIRE(pthread_barrier_init(&barrier, NULL, WIDTH) == 0);
    for (unsigned round = 0; round < 20; round++)
        crew_run(crew, WIDTH, meet, &barrier);
    REQUIRE(pthread_barrier_destroy(&barrier) == 0);
    crew_free(crew);
}
END_TEST

static void expect_next(void *next, unsigned index)
{
    REQUIRE(index == (*(unsigned *)next)++);
}

START_TEST(without_threads_tasks_run_in_order)
{
    struct crew *crew = _i ? crew_new(0) : NULL;
    unsigned next = 0;

    crew_run(crew, WIDTH, expect_next, &next);
    ck_assert_uint_eq(next, WIDTH);
    crew_free(crew);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_task_runs_once_with_many_callers_and_nesting, 0, 5);
    tcase_add_test(tests, tasks_run_at_the_same_time);
    tcase_add_loop_test(tests, without_threads_tasks_run_in_order, 0, 2);
}
