#include "ctl/monitor/alert.h"

#include <string.h>
#include <unistd.h>

#include "ctl/commands/job_report.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

#define MAIL_WIDTH 76
/* Well under the 998 bytes that a line of mail may have. */
#define SUBJECT_MAX 400

struct host_name {
    char text[HOST_NAME_MAX + 1];
};

static struct host_name this_host(void)
{
    struct host_name name = {""};

    (void)gethostname(name.text, sizeof name.text - 1);
    return name;
}

const char *alert_event_name(enum event event)
{
    static const char *const names[] = {
        [EVENT_NODE_FAILED] = "node_failed",
        [EVENT_NODE_RETURNED] = "node_returned",
        [EVENT_DAMAGE_FOUND] = "damage_found",
        [EVENT_DATA_LOST] = "data_lost",
        [EVENT_DEGRADED] = "degraded",
        [EVENT_HEALTHY] = "healthy",
        [EVENT_QUORUM_LOST] = "quorum_lost",
        [EVENT_QUORUM_REGAINED] = "quorum_regained",
        [EVENT_SUPERSEDED] = "superseded",
        [EVENT_NEARLY_FULL] = "nearly_full",
        [EVENT_FULL] = "full",
        [EVENT_ROOM_FREED] = "room_freed",
        [EVENT_JOB_PAUSED] = "job_paused",
        [EVENT_JOB_ENDED] = "job_ended",
        [EVENT_DAEMON_DIED] = "daemon_died",
        [EVENT_DAEMON_HUNG] = "daemon_hung",
        [EVENT_DAEMON_RETURNED] = "daemon_returned",
        [EVENT_WATCH_FAILED] = "watch_failed",
        [EVENT_TEST] = "test",
    };

    return names[event];
}

static json_t *nodes_json(const struct alert *alert)
{
    const struct store_info *info = alert->info;
    json_t *records = json_array();

    for (unsigned i = 0; info && i < info->status.node_count; i++) {
        const struct evenfs_node *node = &info->nodes[i];

        if (!(alert->seats & seat_bit(node->seat)))
            continue;
        json_t *record = json_object();
        json_report_count(record, "seat", node->seat);
        json_report_text(record, "path", node->path);
        json_report_text(record, "device", info->devices[i]);
        json_report_text(record, "state", store_info_state_name(node));
        json_report_append(records, record);
    }
    return records;
}

char *alert_as_json(const struct alert *alert)
{
    json_t *record = json_object();

    json_report_text(record, "event", alert_event_name(alert->event));
    json_report_text(record, "health",
                     alert->info ? store_info_health_name(&alert->info->status) : "unknown");
    json_report_text(record, "summary", alert->summary);
    json_report_text(record, "detail", alert->detail);
    json_report_set(record, "time", json_integer(alert->time));
    json_report_text(record, "host", this_host().text);
    json_report_text(record, "mount_point", alert->mount_point);
    json_report_text(record, "id", alert->store_id ? wording_id(alert->store_id).text : NULL);
    json_report_set(record, "nodes", nodes_json(alert));
    json_report_set(record, "job", alert->job ? job_json(alert->job) : json_null());

    AUTO_FREE char *text = json_dumps(record, JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
    char *line = NULL;
    json_decref(record);
    if (!text || asprintf(&line, "%s\n", text) < 0)
        memory_exhausted();
    return line;
}

static void put_subject(FILE *mail, const struct alert *alert)
{
    char subject[SUBJECT_MAX];

    text_format(subject, sizeof subject, "evenfs on %s: %.200s%s%s", this_host().text,
                alert->mount_point ? alert->mount_point : "", alert->mount_point ? ": " : "",
                alert->summary);
    /* A header is ASCII, and a newline in a path must not begin another. */
    for (char *at = subject; *at; at++)
        if ((unsigned char)*at < ' ' || (unsigned char)*at > '~')
            *at = '?';
    (void)fprintf(mail, "Subject: %s\n", subject);
}

char *alert_as_mail(const struct alert *alert, const char *address)
{
    char *text = NULL;
    size_t length = 0;
    FILE *mail = open_memstream(&text, &length);

    if (!mail)
        memory_exhausted();
    (void)fprintf(mail, "To: %s\n", address);
    put_subject(mail, alert);
    (void)fprintf(mail,
                  "X-Evenfs-Event: %s\n"
                  "Auto-Submitted: auto-generated\n"
                  "MIME-Version: 1.0\n"
                  "Content-Type: text/plain; charset=utf-8\n"
                  "Content-Transfer-Encoding: 8bit\n\n",
                  alert_event_name(alert->event));
    output_line(mail, "At %s on %s: %s.", wording_time(alert->time).text, this_host().text,
                alert->summary);
    if (*alert->detail) {
        output_gap(mail);
        output_wrapped(mail, alert->detail, 0, MAIL_WIDTH);
    }
    if (alert->report)
        (void)fprintf(mail, "\nThis is what 'evenfsctl status' said:\n\n%s", alert->report);
    if (fclose(mail) != 0)
        memory_exhausted();
    return text;
}

void alert_print(const struct alert *alert, bool as_json)
{
    AUTO_FREE char *json = as_json ? alert_as_json(alert) : NULL;

    if (json)
        (void)fputs(json, stdout);
    else
        output_say(stdout, "%s %s%s%s%s%s", wording_time(alert->time).text,
                   alert->mount_point ? alert->mount_point : "", alert->mount_point ? ": " : "",
                   alert->summary, *alert->detail ? ": " : "", alert->detail);
    (void)fflush(stdout);
}
