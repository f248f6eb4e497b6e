/*
 * A node's deadlines, its closing, and requests that end late. Requests are served as they are sent
 * or else held, and time passes by making one older, so nothing depends on the machine's speed.
 */
#include <errno.h>
#include <unistd.h>

#include "../unit.h"
#include "node/node.h"
#include "util/text.h"

#define TIMEOUT (3600 * SECOND)
/* Longer than a node goes on looking at a request that is overdue. */
#define A_WHILE (300 * MILLISECOND)

struct fixture {
    char path[PATH_MAX];
    struct node_host host;
    struct node *node; /* attached and locked */
    bool holds_next;
    struct request *held;
};

static bool hold(void *context, const char *path, struct request *request)
{
    struct fixture *fixture = context;

    (void)path;
    if (fixture->holds_next)
        fixture->held = request;
    else
        node_serve(request);
    fixture->holds_next = false;
    return true;
}

static int attach_and_lock(struct node *node)
{
    struct request *request = request_new(REQUEST_LOCK, 0);

    REQUIRE(node_call(node, request_new(REQUEST_ATTACH, 0)) == 0);
    request->lock = NODE_LOCK_EXCLUSIVE;
    return node_call(node, request);
}

static void set_up(struct fixture *fixture, bool threaded)
{
    *fixture = (struct fixture){.host = {.ops = &node_directory_ops,
                                         .ops_context = fixture,
                                         .timeout = TIMEOUT,
                                         .pool = threaded ? pool_new() : NULL,
                                         .hold = hold}};
    unit_make_directory(fixture->path);
    fixture->node = node_new(&fixture->host, fixture->path);
    ck_assert_int_eq(attach_and_lock(fixture->node), 0);
}

static int try_lock(const struct fixture *fixture)
{
    struct node *rival = node_new(&fixture->host, fixture->path);
    const int code = attach_and_lock(rival);

    node_free(rival);
    return code;
}

static void tear_down(struct fixture *fixture)
{
    node_free(fixture->node);
    ck_assert_int_eq(try_lock(fixture), 0);
    ck_assert_int_eq(rmdir(fixture->path), 0);
    pool_free(fixture->host.pool);
}

static struct request *send_held(struct fixture *fixture)
{
    fixture->holds_next = true;
    return node_send(fixture->node, request_new(REQUEST_DESCRIBE, 0));
}

static struct request *send_overdue(struct fixture *fixture)
{
    struct request *request = send_held(fixture);

    request->progress -= TIMEOUT;
    return request;
}

static int describe(struct node *node)
{
    return node_call(node, request_new(REQUEST_DESCRIBE, 0));
}

START_TEST(a_request_in_time_holds_up_no_other)
{
    struct fixture fixture;

    set_up(&fixture, true);
    struct request *request = send_held(&fixture);
    ck_assert_ptr_null(node_wait_until(request, clock_now() + MILLISECOND));
    ck_assert(!node_is_late(fixture.node));
    ck_assert_int_eq(describe(fixture.node), 0);
    node_serve(fixture.held);
    ck_assert_int_eq(node_wait(request)->code, 0);
    request_release(request);
    tear_down(&fixture);
}
END_TEST

START_TEST(one_missed_deadline_makes_the_node_late_for_good)
{
    struct fixture fixture;

    set_up(&fixture, _i);
    struct request *recent = send_held(&fixture);
    struct request *overdue = send_overdue(&fixture);
    const struct answer *answer = node_wait(overdue);
    ck_assert_int_eq(answer->code, -ETIMEDOUT);
    ck_assert(answer->flags & ANSWER_BEGUN);
    ck_assert_int_eq(node_wait(recent)->code, -ETIMEDOUT);
    ck_assert(!request_step(recent));

    node_serve(recent);
    node_serve(overdue);
    ck_assert_int_eq(answer->code, -ETIMEDOUT);
    ck_assert(node_is_late(fixture.node));
    ck_assert_int_eq(describe(fixture.node), -ETIMEDOUT);
    request_release(recent);
    request_release(overdue);
    tear_down(&fixture);
}
END_TEST

START_TEST(a_deadline_that_nobody_waits_for_is_noticed_at_a_second_look)
{
    struct fixture fixture;

    set_up(&fixture, true);
    request_release(send_overdue(&fixture));
    ck_assert(!node_is_late(fixture.node));
    while (!node_is_late(fixture.node))
        usleep(1000);
    node_serve(fixture.held);
    tear_down(&fixture);
}
END_TEST

START_TEST(progress_starts_the_deadline_anew)
{
    struct fixture fixture;

    set_up(&fixture, true);
    struct request *request = send_overdue(&fixture);
    ck_assert(!node_is_late(fixture.node));
    ck_assert(request_step(request));
    ck_assert_ptr_null(node_wait_until(request, clock_now() + A_WHILE));
    ck_assert(!node_is_late(fixture.node));
    node_serve(fixture.held);
    request_release(request);
    tear_down(&fixture);
}
END_TEST

START_TEST(the_lock_outlasts_the_node_until_its_late_request_ends)
{
    char lock[PATH_MAX];
    struct fixture fixture;

    set_up(&fixture, _i);
    request_release(send_overdue(&fixture));
    ck_assert(!node_await_end(fixture.node));
    node_free(fixture.node);
    fixture.node = NULL;
    ck_assert_int_eq(try_lock(&fixture), -EAGAIN);
    /* Even if the directory is emptied meanwhile. */
    text_format(lock, sizeof lock, "%s/" NODE_LOCK, fixture.path);
    ck_assert_int_eq(unlink(lock), 0);
    ck_assert_int_eq(try_lock(&fixture), -EAGAIN);
    node_serve(fixture.held);
    tear_down(&fixture);
}
END_TEST

static void *wait_for_cancellation(void *request)
{
    REQUIRE(node_wait(request)->code == -ECANCELED);
    return NULL;
}

static void *serve(void *request)
{
    node_serve(request);
    return NULL;
}

START_TEST(closing_ends_every_wait_and_refuses_more)
{
    struct fixture fixture;
    pthread_t waiter;
    pthread_t server;

    set_up(&fixture, true);
    struct request *request = send_held(&fixture);
    REQUIRE(pthread_create(&waiter, NULL, wait_for_cancellation, request) == 0);
    node_close(fixture.node);
    REQUIRE(pthread_join(waiter, NULL) == 0);
    ck_assert_int_eq(describe(fixture.node), -ECANCELED);
    ck_assert(!node_is_late(fixture.node));
    ck_assert_int_eq(try_lock(&fixture), -EAGAIN);
    /* The end is awaited, since the node is not late. */
    REQUIRE(pthread_create(&server, NULL, serve, request) == 0);
    ck_assert(node_await_end(fixture.node));
    REQUIRE(pthread_join(server, NULL) == 0);
    request_release(request);
    tear_down(&fixture);
}
END_TEST

START_TEST(a_node_is_slow_from_being_passed_over_until_after_it_answers)
{
    struct fixture fixture;

    set_up(&fixture, false);
    struct request *request = send_held(&fixture);
    ck_assert(!node_is_slow(fixture.node));
    node_pass_over(request);
    node_pass_over(request);
    ck_assert(node_is_slow(fixture.node));
    node_serve(fixture.held);
    ck_assert(!node_is_slow(fixture.node) && !node_is_late(fixture.node));
    request_release(request);
    tear_down(&fixture);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, a_request_in_time_holds_up_no_other);
    tcase_add_loop_test(tests, one_missed_deadline_makes_the_node_late_for_good, 0, 2);
    tcase_add_test(tests, a_deadline_that_nobody_waits_for_is_noticed_at_a_second_look);
    tcase_add_test(tests, progress_starts_the_deadline_anew);
    tcase_add_loop_test(tests, the_lock_outlasts_the_node_until_its_late_request_ends, 0, 2);
    tcase_add_test(tests, closing_ends_every_wait_and_refuses_more);
    tcase_add_test(tests, a_node_is_slow_from_being_passed_over_until_after_it_answers);
}
