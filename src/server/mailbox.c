#include "server/mailbox.h"

#include <string.h>

#include "util/clock.h"
#include "util/memory.h"
#include "util/scope.h"

#define ITEMS_MAX 512
#define BYTES_MAX ((size_t)24 << 20)

struct item {
    uint64_t ticket;
    struct buffer *data;
    size_t filled;
    uint64_t time; /* when it last grew */
};

struct mailbox {
    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t arrived;
    size_t bytes;
    unsigned count;
    struct item items[ITEMS_MAX];
};

struct mailbox *mailbox_new(void)
{
    struct mailbox *mailbox = memory_new(1, sizeof *mailbox);

    pthread_mutex_init(&mailbox->mutex, NULL);
    pthread_cond_init(&mailbox->arrived, NULL);
    return mailbox;
}

void mailbox_free(struct mailbox *mailbox)
{
    mailbox_expire(mailbox, UINT64_MAX);
    pthread_cond_destroy(&mailbox->arrived);
    pthread_mutex_destroy(&mailbox->mutex);
    free(mailbox);
}

static struct item *find_locked(struct mailbox *mailbox, uint64_t ticket)
{
    for (struct item *item = mailbox->items; item < mailbox->items + mailbox->count; item++) {
        if (item->ticket == ticket)
            return item;
    }
    return NULL;
}

static struct buffer *take_locked(struct mailbox *mailbox, struct item *item)
{
    struct buffer *data = item->data;

    mailbox->bytes -= data->length;
    *item = mailbox->items[--mailbox->count];
    return data;
}

/* Tickets rise, so a packet that is played again pushes out none that is wanted. */
static bool make_room_locked(struct mailbox *mailbox, uint64_t ticket, size_t length)
{
    while (length <= MAILBOX_ITEM_MAX &&
           (mailbox->count == ITEMS_MAX || mailbox->bytes + length > BYTES_MAX)) {
        struct item *lowest = mailbox->items;

        for (struct item *item = mailbox->items; item < mailbox->items + mailbox->count; item++)
            lowest = item->ticket < lowest->ticket ? item : lowest;
        if (lowest->ticket > ticket)
            return false;
        buffer_release(take_locked(mailbox, lowest));
    }
    return length <= MAILBOX_ITEM_MAX;
}

static struct item *enter_locked(struct mailbox *mailbox, uint64_t ticket, struct buffer *data)
{
    struct item *item = &mailbox->items[mailbox->count++];

    *item = (struct item){.ticket = ticket, .data = data, .time = clock_now()};
    mailbox->bytes += data->length;
    return item;
}

bool mailbox_add(struct mailbox *mailbox, uint64_t ticket, struct buffer *data)
{
    LOCK(&mailbox->mutex);

    if (find_locked(mailbox, ticket) || !make_room_locked(mailbox, ticket, data->length))
        return false;
    enter_locked(mailbox, ticket, buffer_hold(data))->filled = data->length;
    pthread_cond_broadcast(&mailbox->arrived);
    return true;
}

void mailbox_add_piece(struct mailbox *mailbox, const struct multicast_piece *piece)
{
    LOCK(&mailbox->mutex);
    struct item *item = find_locked(mailbox, piece->ticket);

    if (!item && piece->offset == 0 && make_room_locked(mailbox, piece->ticket, piece->total))
        item = enter_locked(mailbox, piece->ticket, buffer_new(piece->total));
    if (!item || piece->offset != item->filled || piece->total != item->data->length ||
        piece->length > piece->total - piece->offset)
        return;
    memcpy(item->data->bytes + piece->offset, piece->bytes, piece->length);
    item->filled += piece->length;
    item->time = clock_now();
    if (item->filled == piece->total)
        pthread_cond_broadcast(&mailbox->arrived);
}

struct buffer *mailbox_collect(struct mailbox *mailbox, uint64_t ticket, uint64_t patience)
{
    uint64_t deadline = clock_now() + patience;
    LOCK(&mailbox->mutex);
    struct item *item = find_locked(mailbox, ticket);

    for (; !item || item->filled < item->data->length; item = find_locked(mailbox, ticket)) {
        if (item && item->time + patience > deadline)
            deadline = item->time + patience;
        if (clock_now() >= deadline) {
            buffer_release(item ? take_locked(mailbox, item) : NULL);
            return NULL;
        }
        (void)clock_wait(&mailbox->arrived, &mailbox->mutex, deadline);
    }
    return take_locked(mailbox, item);
}

void mailbox_expire(struct mailbox *mailbox, uint64_t time)
{
    LOCK(&mailbox->mutex);

    for (unsigned i = mailbox->count; i-- > 0;) {
        if (mailbox->items[i].time < time)
            buffer_release(take_locked(mailbox, &mailbox->items[i]));
    }
}
