#include "store/write_requests.h"

#include "store/io.h"
#include "store/standing.h"

/* A write this long is likely part of a stream, and will not be written again. */
#define STREAM_BLOCKS 32

void write_requests_learn_old_marks(struct write *write, const uint64_t *marks)
{
    for (unsigned i = 0; i < write->span.count; i++) {
        if (mark_has_data(marks[i]) ||
            (marks[i] == MARK_HOLE && !mark_has_data(write->old_marks[i])))
            write->old_marks[i] = marks[i];
    }
}

static void take_answer(struct write *write, unsigned index, struct request *request)
{
    struct store *store = write->store;
    const unsigned member = write->copies->holders[index].member;
    const struct answer *answer = io_wait(store, member, request);
    struct attempt *attempt = &write->outcome.attempts[index];

    attempt->result = answer->code;
    attempt->begun |= (answer->flags & ANSWER_BEGUN) != 0;
    if (answer->marks && attempt->eligible)
        write_requests_learn_old_marks(write, answer->marks);
    /* A new file lacks all the other blocks, which catching up will see. */
    if (answer->flags & ANSWER_CREATED) {
        LOCK(&store->mutex);
        standing_fall_behind(store, member, store_whole_extent(store, request->extent),
                             STANDING_UNCHECKED);
    }
    /* A full disk is logged for the whole store, and a missing file is left to the next repair. */
    if (answer->code == -ENOENT)
        (void)members_check(store->members, member);
    else if (!answer->loss && !error_is_full(answer->code))
        io_blame_copy(store, member, request->extent, answer->code, "writing");
}

static struct request *make_request(const struct write *write, unsigned flags, struct span span)
{
    struct request *request = request_for_copy(REQUEST_WRITE, flags, write->copies->extent, span);

    if (span.count > 0)
        request_set_marks(request, write->marks);
    request->data = buffer_hold(write->data);
    return request;
}

void write_requests_make(struct write *write, attempt_fn *chosen, unsigned flags, struct span span)
{
    const struct copies *copies = write->copies;

    flags |= (span.count >= STREAM_BLOCKS ? REQUEST_STREAM : 0) |
             (write->outcome.synced ? REQUEST_DURABLY : 0);
    for (unsigned i = 0; i < copies->count; i++) {
        if (holder_is(&copies->holders[i], ROLES_WRITTEN) && chosen(&write->outcome.attempts[i]))
            write->requests[i] = make_request(write, flags, span);
    }
}

/* A holder that no longer has its slices has changed nothing, and is sent the blocks themselves. */
static void resend_if_uncollected(struct write *write, unsigned index)
{
    const unsigned member = write->copies->holders[index].member;
    struct request *first = write->requests[index];

    if (!request_collects(first) || io_wait(write->store, member, first)->code != -ENOMSG)
        return;
    write->requests[index] =
        io_send(write->store, member,
                make_request(write, first->flags & ~(unsigned)REQUEST_SLICED, first->span));
    request_release(first);
}

void write_requests_finish(struct write *write)
{
    const struct copies *copies = write->copies;

    for (unsigned i = 0; i < copies->count; i++) {
        if (write->requests[i] && !write->requests[i]->node)
            io_send(write->store, copies->holders[i].member, write->requests[i]);
    }
    /* The last is likely to end last, and one wait is cheaper than several. */
    for (unsigned i = copies->count; i-- > 0;) {
        if (!write->requests[i])
            continue;
        resend_if_uncollected(write, i);
        take_answer(write, i, write->requests[i]);
        request_release(write->requests[i]);
        write->requests[i] = NULL;
    }
}

void write_requests_send(struct write *write, attempt_fn *chosen, unsigned flags, struct span span)
{
    write_requests_make(write, chosen, flags, span);
    write_requests_finish(write);
}
