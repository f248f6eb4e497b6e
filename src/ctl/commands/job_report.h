/* Jobs, in words and in JSON. */
#ifndef EVENFS_CTL_COMMANDS_JOB_REPORT_H
#define EVENFS_CTL_COMMANDS_JOB_REPORT_H

#include <jansson.h>

#include "ctl/store_info.h"
#include "ctl/terminal/wording.h"

static inline bool job_is_open(const struct evenfs_job *job)
{
    return job->kind != EVENFS_JOB_NONE && job->state < EVENFS_JOB_DONE;
}

/* Whether it paused by itself, and waits for someone to clear the cause. */
static inline bool job_is_stuck(const struct evenfs_job *job)
{
    return job->state == EVENFS_JOB_PAUSED && *job->reason;
}

/* Whether the open job waits for a read-write mount. A mount that only reads can do a dry run. */
static inline bool job_awaits_writable_mount(const struct store_info *info)
{
    const struct evenfs_job *job = &info->status.job;

    return job_is_open(job) && info->status.flags & EVENFS_STORE_READ_ONLY && !info->in_use &&
           (info->store || !(job->flags & EVENFS_DRY_RUN));
}

static inline bool job_crosses_hosts(const struct evenfs_job *job)
{
    return job->flags & (EVENFS_USES_MULTICAST | EVENFS_USES_UNICAST);
}

static inline bool job_changes_nodes(const struct evenfs_job *job)
{
    return job->kind == EVENFS_JOB_ADD || job->kind == EVENFS_JOB_REMOVE ||
           job->kind == EVENFS_JOB_REPLACE;
}

static inline bool job_changes_layout(const struct evenfs_job *job)
{
    return job_changes_nodes(job) || job->kind == EVENFS_JOB_SET || job->kind == EVENFS_JOB_ZONE;
}

/* "removing". */
const char *job_verb(const struct evenfs_job *job);
/* "removal of node 5", "scrub". */
struct phrase job_title(const struct evenfs_job *job);
/* "load 0.500 (optimum 0.500)". Something must have moved. */
struct phrase job_load(const struct evenfs_job *job);
/* The traffic saved against plain copying, as a sentence. A dry run sets `would`. */
struct phrase job_saving(const struct evenfs_job *job, bool would);
/* "held to 5 MiB/s on the bus". The job must have a rate. */
struct phrase job_limit(const struct evenfs_job *job);
/* At the open job's recent speed; 0 if that is not known. */
uint64_t job_seconds_left(const struct store_info *info);
/* "by unicast, as asked". */
struct phrase job_route(const struct evenfs_job *job);
/* "checked 3 GiB in 4 s, no damage". */
struct phrase job_findings(const struct evenfs_job *job);

/* A new object, with the keys of every job and those of its kind. */
json_t *job_json(const struct evenfs_job *job);

/* The same for the command that asks for a change, which also knows where that leads. */
json_t *job_change_json(const struct evenfs_job *job, const struct layout_info *next);

/*
 * Says how a job ended, or where it stands. `before` tells where its nodes are, and if it is from
 * before the job's end, also where those that left were. It may be NULL.
 */
void job_print(const struct evenfs_job *job, const struct store_info *before);

#endif
