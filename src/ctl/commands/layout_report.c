#include "ctl/commands/layout_report.h"

#include <assert.h>
#include <stdarg.h>
#include <string.h>

#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"
#include "scheme/zones.h"
#include "util/text.h"

static const char *shares_phrase(const struct layout_info *info)
{
    return info->policy.by_size ? "shares by size" : "even shares";
}

struct phrase layout_summary(const struct layout_info *info)
{
    struct phrase result;

    text_format(result.text, sizeof result.text, "%u copies over %u nodes, with %s",
                info->layout.replicas, seat_count(info->layout.seats), shares_phrase(info));
    return result;
}

/* "2 disks", "2 disks or 1 zone", "2 disks but no zone". */
static struct phrase name_loss(const struct layout_info *info, unsigned disks, unsigned zones)
{
    struct phrase result = wording_count(disks, "disk");

    if (layout_info_has_zones(info) && zones > 0)
        text_append(result.text, sizeof result.text, " or %s", wording_count(zones, "zone").text);
    else if (layout_info_has_zones(info))
        text_append(result.text, sizeof result.text, " but no zone");
    return result;
}

struct phrase layout_survival(const struct layout_info *info)
{
    const struct tolerance disks = zones_tolerate_seats(&info->layout);
    const struct tolerance zones = zones_tolerate_zones(&info->layout);
    const struct phrase readable = name_loss(info, disks.readable, zones.readable);
    const struct phrase writable = name_loss(info, disks.writable, zones.writable);
    struct phrase result;

    if (strcmp(readable.text, writable.text) == 0)
        text_format(result.text, sizeof result.text, "losing any %s (readable and writable)",
                    readable.text);
    else
        text_format(result.text, sizeof result.text, "losing %s (readable), %s (writable)",
                    readable.text, writable.text);
    return result;
}

struct phrase layout_mount_caveat(const struct layout_info *info)
{
    const struct tolerance disks = zones_tolerate_seats(&info->layout);
    const struct tolerance zones = zones_tolerate_zones(&info->layout);
    const bool by_disks = disks.mountable < disks.writable;
    const bool by_zones = zones.mountable < zones.writable && layout_info_has_zones(info);
    struct phrase result = {""};

    /*
     * Zones differ in size, so only the largest may come to half of the nodes. The option goes
     * unnamed, since people search a status for the words "degraded" and "lost".
     */
    if (by_disks || by_zones)
        text_format(result.text, sizeof result.text,
                    "with %s%s%s gone, a read-write mount %s be forced",
                    by_disks ? wording_count(disks.writable, "disk").text : "",
                    by_disks && by_zones ? " or " : "",
                    by_zones ? wording_count(zones.writable, "zone").text : "",
                    by_zones ? "may have to" : "must");
    return result;
}

struct phrase layout_gain(const struct layout_info *info)
{
    struct phrase result;

    text_format(result.text, sizeof result.text, "%s would give room for %s in all, not %s",
                info->policy.by_size ? "A refit" : "Shares by size",
                text_size(info->fitted_room).text, text_size(info->room).text);
    return result;
}

void layout_advise_fit(FILE *stream, const struct layout_info *info, const char *mount,
                       const char *when)
{
    if (!layout_info_gains_by_fit(info))
        return;
    output_say(stream, "%s.", layout_gain(info).text);
    struct phrase purpose;
    text_format(purpose.text, sizeof purpose.text, "To have that%s:", when);
    output_hint(stream, purpose.text, "evenfsctl set %s --shares size", text_quote(mount).text);
}

static json_t *tolerance_json(struct tolerance tolerance)
{
    json_t *record = json_object();

    json_report_count(record, "readable", tolerance.readable);
    json_report_count(record, "writable", tolerance.writable);
    json_report_count(record, "mountable", tolerance.mountable);
    return record;
}

static json_t *room_json(uint64_t room)
{
    return room ? json_integer((json_int_t)room) : json_null();
}

void layout_set_json(json_t *report, const struct layout_info *info)
{
    json_t *survives = json_object();

    json_report_set(survives, "disks", tolerance_json(zones_tolerate_seats(&info->layout)));
    json_report_set(survives, "zones", tolerance_json(zones_tolerate_zones(&info->layout)));
    json_report_count(report, "replicas", info->layout.replicas);
    json_report_text(report, "shares", layout_info_shares_name(info));
    json_report_set(report, "room_bytes", room_json(info->room));
    json_report_set(report, "fitted_room_bytes", room_json(info->fitted_room));
    json_report_set(report, "survives", survives);
}

PRINTF_LIKE(2) static void say(struct layout_change *change, const char *format, ...)
{
    va_list arguments;

    assert(change->count < LAYOUT_SENTENCES_MAX);
    struct phrase *sentence = &change->sentences[change->count++];
    va_start(arguments, format);
    (void)vsnprintf(sentence->text, sizeof sentence->text, format, arguments);
    va_end(arguments);
}

static void tell_zone(struct layout_change *change, const struct evenfs_job *job,
                      const struct layout_info *now, const struct layout_info *next)
{
    const char *name = next->policy.zones[seat_first(job->seats)];
    const char *plural = text_plural(seat_count(job->seats));
    bool had_zone = false;

    SEAT_FOREACH (seat, job->seats)
        had_zone |= *now->policy.zones[seat] != '\0';
    if (*name && !(next->policy.given & job->seats) && job->kind == EVENFS_JOB_ZONE)
        say(change, "The job leaves the node%s in the zone%s of %s.", plural, plural,
            *plural ? "their hosts" : "its host");
    else if (next->policy.given & job->seats &&
             (job->kind == EVENFS_JOB_ADD || job->kind == EVENFS_JOB_ZONE))
        say(change, "The job puts the node%s in the zone '%s'.", plural, name);
    else if (job->kind == EVENFS_JOB_ZONE && had_zone)
        say(change, "The job leaves the node%s in no zone.", plural);
}

static void tell_hosts(struct layout_change *change, const struct evenfs_job *job,
                       const struct layout_info *now, const struct layout_info *next)
{
    seat_set rezoned = 0;

    SEAT_FOREACH (seat, now->layout.seats & next->layout.seats & ~job->seats)
        rezoned |=
            strcmp(now->policy.zones[seat], next->policy.zones[seat]) != 0 ? seat_bit(seat) : 0;
    if (rezoned)
        say(change, "The job has the zones follow the hosts, for %s.", wording_nodes(rezoned).text);
}

static void tell_shares(struct layout_change *change, const struct evenfs_job *job,
                        const struct layout_info *now, const struct layout_info *next)
{
    if (next->policy.by_size != now->policy.by_size)
        say(change, "The store goes from %s to %s.", shares_phrase(now), shares_phrase(next));
    else if (next->refitted && job->kind == EVENFS_JOB_SET)
        say(change, "The job refits the shares to the disks.");
    else if (next->refitted)
        say(change, "The job also refits the other nodes' shares.");
    else if (job->kind == EVENFS_JOB_SET && next->layout.replicas == now->layout.replicas &&
             change->count == 0)
        say(change, "The layout is as asked already.");
}

struct layout_change layout_change_describe(const struct evenfs_job *job,
                                            const struct layout_info *now,
                                            const struct layout_info *next)
{
    const unsigned copies = now->layout.replicas;
    struct layout_change change = {0};

    tell_zone(&change, job, now, next);
    tell_hosts(&change, job, now, next);
    tell_shares(&change, job, now, next);
    if (next->layout.replicas != copies)
        say(&change, "The store goes from %u copies to %u%s.", copies, next->layout.replicas,
            next->layout.replicas < copies ? ", and gives up protection" : "");
    return change;
}

static void print_protection(FILE *stream, const struct layout_info *now,
                             const struct layout_info *next)
{
    const struct phrase before = layout_survival(now);
    const struct phrase after = layout_survival(next);

    if (strcmp(before.text, after.text) != 0) {
        output_say(stream, "What the store survives changes");
        output_say(stream, "  from %s", before.text);
        output_say(stream, "    to %s.", after.text);
    }
    if (next->layout.replicas == 2 && now->layout.replicas > 2)
        output_say(stream, "Where two copies verify but differ, no third is left to decide.");
}

void layout_change_print(FILE *stream, const struct evenfs_job *job, const struct layout_info *now,
                         const struct layout_info *next)
{
    const struct layout_change change = layout_change_describe(job, now, next);
    const bool keeps_nodes = job->kind == EVENFS_JOB_SET || job->kind == EVENFS_JOB_ZONE;
    const struct size_text room = text_size(now->room);
    const struct size_text next_room = text_size(next->room);

    for (unsigned i = 0; i < change.count; i++)
        output_say(stream, "%s", change.sentences[i].text);
    if (keeps_nodes || layout_info_has_zones(now) || layout_info_has_zones(next))
        print_protection(stream, now, next);
    if ((keeps_nodes || next->refitted) && strcmp(room.text, next_room.text) != 0)
        output_say(stream, "The room goes from %s to %s in all.", room.text, next_room.text);
    /* The job may take hours, and this is to be read before it ends. */
    (void)fflush(stream);
}
