#include "server/lease.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "util/clock.h"
#include "util/text.h"

/* A mount that is alive is heard every second, and at least four times in its lease. */
#define ALIVE_TIME_MAX (3 * SECOND)
#define NOTE_TITLE "evenfs lease "

static uint64_t end_of(const struct lease *lease)
{
    return lease->heard + lease->duration;
}

static int wait_out(const char *host, uint64_t left, struct error *error)
{
    return error_set(error, -EALREADY,
                     "it was mounted by %s, whose lease runs for %" PRIu64 " s more", host,
                     howmany(left, SECOND));
}

/* A lease that has run out is still refused while its session lives, which is about to end. */
static int refuse(const struct lease *holder, uint64_t now, struct error *error)
{
    if (!holder->session || now > holder->heard + MIN(holder->duration / 2, ALIVE_TIME_MAX))
        return wait_out(holder->host, end_of(holder) - MIN(end_of(holder), now), error);
    if (holder->finishing)
        return error_set(error, -EAGAIN, "%s is unmounting it", holder->host);
    return error_set(error, -EBUSY, "it is %s by %s", holder->exclusive ? "mounted" : "being read",
                     holder->host);
}

int lease_claim(struct leases *leases, const struct lease *claim, uint64_t now, void **displaced,
                struct error *error)
{
    unsigned slot = 0;
    int code = 0;

    *displaced = NULL;
    for (unsigned i = leases->count; i-- > 0;) {
        if (!leases->each[i].session && now >= end_of(&leases->each[i]))
            leases->each[i] = leases->each[--leases->count];
    }
    for (const struct lease *other = leases->each; other < leases->each + leases->count; other++) {
        if (other->epoch != claim->epoch && (other->exclusive || claim->exclusive) &&
            code != -EBUSY)
            code = refuse(other, now, error);
    }
    while (slot < leases->count && leases->each[slot].epoch != claim->epoch)
        slot++;
    if (code == 0 && slot == LEASES_MAX)
        code = error_set(error, -EBUSY, "it is being read by %d others", LEASES_MAX);
    if (code < 0)
        return code;

    if (slot == leases->count)
        leases->count++;
    else if (leases->each[slot].session != claim->session)
        *displaced = leases->each[slot].session;
    leases->each[slot] = *claim;
    leases->each[slot].heard = now;
    return 0;
}

struct lease *lease_find(struct leases *leases, const void *session)
{
    for (struct lease *lease = leases->each; lease < leases->each + leases->count; lease++) {
        if (lease->session == session)
            return lease;
    }
    return NULL;
}

bool lease_renew(struct leases *leases, const void *session, uint64_t now)
{
    struct lease *lease = lease_find(leases, session);

    if (!lease || now >= end_of(lease))
        return false;
    lease->heard = now;
    return true;
}

void lease_give_back(struct leases *leases, const void *session)
{
    struct lease *lease = lease_find(leases, session);

    if (lease)
        *lease = leases->each[--leases->count];
}

struct lease_note lease_write_note(const struct lease *lease)
{
    struct lease_note note;

    text_format(note.text, sizeof note.text, NOTE_TITLE "%016" PRIx64 " %010" PRIu64 " %s\n",
                lease->epoch, lease->duration / MILLISECOND, lease->host);
    return note;
}

int lease_heed_note(const char *note, const struct lease *claim, uint64_t started, uint64_t now,
                    struct error *error)
{
    char host[LEASE_HOST_SIZE];
    char *rest = NULL;

    if (strncmp(note, NOTE_TITLE, strlen(NOTE_TITLE)) != 0)
        return 0;
    const uint64_t epoch = strtoull(note + strlen(NOTE_TITLE), &rest, 16);
    const uint64_t milliseconds = strtoull(rest, &rest, 10);
    const uint64_t end = started + MIN(milliseconds, UINT32_MAX) * MILLISECOND;

    if (epoch == claim->epoch || now >= end)
        return 0;
    rest += strspn(rest, " ");
    text_format(host, sizeof host, "%.*s", (int)strcspn(rest, "\n"), rest);
    return wait_out(host, end - now, error);
}
