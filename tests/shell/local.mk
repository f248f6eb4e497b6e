# Scenarios on real mounts, one a file. lib/common.sh says how to write one. Keep the lists sorted.

shell_tests = \
	tests/shell/absence/both-holders-drop.sh \
	tests/shell/absence/catch-up-scattered.sh \
	tests/shell/absence/catch-up.sh \
	tests/shell/absence/dropouts.sh \
	tests/shell/absence/empty-directory.sh \
	tests/shell/absence/false-loss.sh \
	tests/shell/absence/moved-nodes.sh \
	tests/shell/absence/node-vanishes.sh \
	tests/shell/absence/quorum-mount.sh \
	tests/shell/absence/quorum-write.sh \
	tests/shell/access/allow-other.sh \
	tests/shell/access/denied.sh \
	tests/shell/access/export-without-root.sh \
	tests/shell/access/links.sh \
	tests/shell/access/lock.sh \
	tests/shell/access/ordinary-user.sh \
	tests/shell/access/stranger.sh \
	tests/shell/access/two-daemons.sh \
	tests/shell/access/umask.sh \
	tests/shell/crash/catch-up-late.sh \
	tests/shell/crash/kill-job.sh \
	tests/shell/crash/kill-recovery.sh \
	tests/shell/crash/kill-reindex.sh \
	tests/shell/crash/kill-write.sh \
	tests/shell/crash/last-block-unreachable.sh \
	tests/shell/crash/late-holder.sh \
	tests/shell/crash/partial-commit.sh \
	tests/shell/crash/power-job.sh \
	tests/shell/crash/power-recovery.sh \
	tests/shell/crash/power-write.sh \
	tests/shell/crash/recovery.sh \
	tests/shell/crash/rot-after-crash.sh \
	tests/shell/crash/rot-ahead-of-writer.sh \
	tests/shell/crash/scattered.sh \
	tests/shell/crash/sync.sh \
	tests/shell/create/65th-node.sh \
	tests/shell/create/defaults.sh \
	tests/shell/create/flawed-filesystem.sh \
	tests/shell/create/litter.sh \
	tests/shell/create/missing.sh \
	tests/shell/create/nested.sh \
	tests/shell/create/not-empty.sh \
	tests/shell/create/other-store.sh \
	tests/shell/create/replicas.sh \
	tests/shell/create/shared-device.sh \
	tests/shell/create/shared-disk.sh \
	tests/shell/create/twice.sh \
	tests/shell/ctl/clear.sh \
	tests/shell/ctl/columns.sh \
	tests/shell/ctl/completion.sh \
	tests/shell/ctl/dry-run.sh \
	tests/shell/ctl/export-damaged.sh \
	tests/shell/ctl/export.sh \
	tests/shell/ctl/json-keys.sh \
	tests/shell/ctl/list.sh \
	tests/shell/ctl/manual.sh \
	tests/shell/ctl/mistakes.sh \
	tests/shell/ctl/odd-names.sh \
	tests/shell/ctl/prometheus.sh \
	tests/shell/ctl/replace.sh \
	tests/shell/ctl/scrub.sh \
	tests/shell/ctl/seats.sh \
	tests/shell/ctl/several.sh \
	tests/shell/ctl/status-directories.sh \
	tests/shell/ctl/status.sh \
	tests/shell/ctl/subfiles.sh \
	tests/shell/ctl/summary.sh \
	tests/shell/ctl/terminal.sh \
	tests/shell/ctl/usage.sh \
	tests/shell/ctl/wait-awaited-node.sh \
	tests/shell/ctl/wait-cut-short.sh \
	tests/shell/ctl/wait-rejoin.sh \
	tests/shell/ctl/wait.sh \
	tests/shell/damage/dropped-write-job.sh \
	tests/shell/damage/dropped-write.sh \
	tests/shell/damage/in-job.sh \
	tests/shell/damage/last-good-copy.sh \
	tests/shell/damage/lost-block.sh \
	tests/shell/damage/lost-extent.sh \
	tests/shell/damage/newest-slot.sh \
	tests/shell/damage/no-majority.sh \
	tests/shell/damage/partial-write.sh \
	tests/shell/damage/records.sh \
	tests/shell/damage/repair-on-read.sh \
	tests/shell/damage/scrub.sh \
	tests/shell/damage/verified.sh \
	tests/shell/damage/write-beside-damage.sh \
	tests/shell/destroy/asks.sh \
	tests/shell/destroy/away.sh \
	tests/shell/destroy/foreign.sh \
	tests/shell/destroy/interrupted.sh \
	tests/shell/destroy/outsiders.sh \
	tests/shell/docs/boot.sh \
	tests/shell/docs/filesystem.sh \
	tests/shell/docs/growing.sh \
	tests/shell/docs/installed.sh \
	tests/shell/docs/questions.sh \
	tests/shell/docs/readme.sh \
	tests/shell/docs/recovering.sh \
	tests/shell/docs/replacing.sh \
	tests/shell/docs/swapping.sh \
	tests/shell/docs/vm-image.sh \
	tests/shell/file/attributes.sh \
	tests/shell/file/cp.sh \
	tests/shell/file/direct.sh \
	tests/shell/file/fallocate.sh \
	tests/shell/file/far-block.sh \
	tests/shell/file/holes.sh \
	tests/shell/file/limit.sh \
	tests/shell/file/live-mapping.sh \
	tests/shell/file/losetup.sh \
	tests/shell/file/mmap.sh \
	tests/shell/file/names.sh \
	tests/shell/file/qemu-img.sh \
	tests/shell/file/read-write.sh \
	tests/shell/file/truncate.sh \
	tests/shell/file/year-2038.sh \
	tests/shell/format-1/away.sh \
	tests/shell/format-1/clean.sh \
	tests/shell/format-1/crashed.sh \
	tests/shell/format-1/jobs.sh \
	tests/shell/format-1/kill.sh \
	tests/shell/format-1/lock.sh \
	tests/shell/format-1/lost.sh \
	tests/shell/format-1/power.sh \
	tests/shell/format-1/restored.sh \
	tests/shell/format-1/split.sh \
	tests/shell/format-1/stale.sh \
	tests/shell/hangs/crawling.sh \
	tests/shell/hangs/idle.sh \
	tests/shell/hangs/late-write-after-unmount.sh \
	tests/shell/hangs/long-sync.sh \
	tests/shell/hangs/majority.sh \
	tests/shell/hangs/mount.sh \
	tests/shell/hangs/paths.sh \
	tests/shell/hangs/read-damaged.sh \
	tests/shell/hangs/remove.sh \
	tests/shell/hangs/replace.sh \
	tests/shell/hangs/slow.sh \
	tests/shell/hangs/status.sh \
	tests/shell/hangs/undated.sh \
	tests/shell/hangs/unmount.sh \
	tests/shell/hangs/unmounted.sh \
	tests/shell/io-errors/cache-believed.sh \
	tests/shell/io-errors/close-after-loss.sh \
	tests/shell/io-errors/failed-disks-let-go.sh \
	tests/shell/io-errors/fsync-told-once.sh \
	tests/shell/io-errors/idle-death.sh \
	tests/shell/io-errors/lasting-read-errors.sh \
	tests/shell/io-errors/node-errors.sh \
	tests/shell/io-errors/node-read-only.sh \
	tests/shell/io-errors/offline.sh \
	tests/shell/io-errors/old-bytes-before-sync.sh \
	tests/shell/io-errors/one-bad-file.sh \
	tests/shell/io-errors/passing-read-errors.sh \
	tests/shell/io-errors/rot-taken-for-torn.sh \
	tests/shell/io-errors/seek-before-sync.sh \
	tests/shell/io-errors/synced-by-repair.sh \
	tests/shell/io-errors/syncfs-takes-error.sh \
	tests/shell/jobs/cancel.sh \
	tests/shell/jobs/ext4.sh \
	tests/shell/jobs/joining-node-dies.sh \
	tests/shell/jobs/leaving-node-dies.sh \
	tests/shell/jobs/pause.sh \
	tests/shell/jobs/rate.sh \
	tests/shell/jobs/replace-in-place.sh \
	tests/shell/jobs/replace-mirror.sh \
	tests/shell/jobs/replace.sh \
	tests/shell/jobs/resume-rate.sh \
	tests/shell/jobs/resumes.sh \
	tests/shell/jobs/scrub-resumes.sh \
	tests/shell/jobs/second-death.sh \
	tests/shell/jobs/second-job.sh \
	tests/shell/jobs/sparse.sh \
	tests/shell/jobs/too-few-nodes.sh \
	tests/shell/last-copy/accept-loss.sh \
	tests/shell/last-copy/add-while-away.sh \
	tests/shell/last-copy/cancel.sh \
	tests/shell/last-copy/fewer-copies.sh \
	tests/shell/last-copy/read-only-disk.sh \
	tests/shell/last-copy/remove-while-away.sh \
	tests/shell/last-copy/replace-in-place.sh \
	tests/shell/last-copy/replace-while-away.sh \
	tests/shell/last-copy/surplus-restaged.sh \
	tests/shell/layout/absent.sh \
	tests/shell/layout/advice.sh \
	tests/shell/layout/copies.sh \
	tests/shell/layout/dry-run.sh \
	tests/shell/layout/full.sh \
	tests/shell/layout/grown-disk.sh \
	tests/shell/layout/kill.sh \
	tests/shell/layout/members.sh \
	tests/shell/layout/refusals.sh \
	tests/shell/layout/room.sh \
	tests/shell/layout/steering.sh \
	tests/shell/layout/survives.sh \
	tests/shell/layout/zone-away.sh \
	tests/shell/layout/zones.sh \
	tests/shell/lineage/backup-without-records.sh \
	tests/shell/lineage/backup.sh \
	tests/shell/lineage/copied-node.sh \
	tests/shell/lineage/discard-after-crash.sh \
	tests/shell/lineage/discard-after-job.sh \
	tests/shell/lineage/discard-old-marks.sh \
	tests/shell/lineage/export-halves.sh \
	tests/shell/lineage/newest-state-damaged.sh \
	tests/shell/lineage/removed-node.sh \
	tests/shell/lineage/split-uncovered.sh \
	tests/shell/lineage/split.sh \
	tests/shell/log/events.sh \
	tests/shell/log/flood.sh \
	tests/shell/log/syslog.sh \
	tests/shell/log/unread.sh \
	tests/shell/monitor/daemons.sh \
	tests/shell/monitor/delivery.sh \
	tests/shell/monitor/jobs.sh \
	tests/shell/monitor/nodes.sh \
	tests/shell/monitor/test.sh \
	tests/shell/monitor/umount.sh \
	tests/shell/monitor/unit.sh \
	tests/shell/monitor/users.sh \
	tests/shell/mount/again.sh \
	tests/shell/mount/already-mounted.sh \
	tests/shell/mount/background.sh \
	tests/shell/mount/bad-mount-point.sh \
	tests/shell/mount/descriptors.sh \
	tests/shell/mount/failed-close.sh \
	tests/shell/mount/fstab.sh \
	tests/shell/mount/helper.sh \
	tests/shell/mount/odd-names.sh \
	tests/shell/mount/read-only.sh \
	tests/shell/mount/tuning.sh \
	tests/shell/mount/type.sh \
	tests/shell/mount/umount.sh \
	tests/shell/mount/under-mount-point.sh \
	tests/shell/mount/usage.sh \
	tests/shell/scheme/64-nodes.sh \
	tests/shell/scheme/loads.sh \
	tests/shell/scheme/noise.sh \
	tests/shell/scheme/paper-add.sh \
	tests/shell/scheme/paper-remove.sh \
	tests/shell/scheme/paper-split.sh \
	tests/shell/scheme/paper-uncoded.sh \
	tests/shell/scheme/sequences.sh \
	tests/shell/scheme/vanished.sh \
	tests/shell/space/btrfs.sh \
	tests/shell/space/direct-write.sh \
	tests/shell/space/disk-full.sh \
	tests/shell/space/failed-append.sh \
	tests/shell/space/full-store.sh \
	tests/shell/space/inodes.sh \
	tests/shell/space/job-fills-disk.sh \
	tests/shell/space/job-too-big.sh \
	tests/shell/space/loop-on-full-store.sh \
	tests/shell/space/statfs.sh \
	tests/shell/space/subvolumes.sh \
	tests/shell/space/xfs.sh

# These run under ThreadSanitizer as well. A test is in one list only.
concurrent_shell_tests = \
	tests/shell/hangs/in-job.sh \
	tests/shell/hangs/late-write.sh \
	tests/shell/hangs/read.sh \
	tests/shell/hangs/write.sh \
	tests/shell/layout/race.sh \
	tests/shell/mount/signal.sh \
	tests/shell/races/add.sh \
	tests/shell/races/cancel.sh \
	tests/shell/races/catch-up.sh \
	tests/shell/races/fio.sh \
	tests/shell/races/hang.sh \
	tests/shell/races/live-job.sh \
	tests/shell/races/remove.sh \
	tests/shell/races/scrub.sh \
	tests/shell/races/threads.sh

shell_libraries = \
	tests/shell/lib/commands.awk \
	tests/shell/lib/common.sh \
	tests/shell/lib/docs.sh \
	tests/shell/lib/faults.sh \
	tests/shell/lib/format-1.sh \
	tests/shell/lib/hangs.sh \
	tests/shell/lib/layout.sh \
	tests/shell/lib/monitor.sh \
	tests/shell/lib/sandbox.sh

TESTS += $(shell_tests) $(concurrent_shell_tests)
CONCURRENT_TESTS += $(concurrent_shell_tests)
EXTRA_DIST += $(shell_tests) $(concurrent_shell_tests) $(shell_libraries)
EXTRA_DIST += \
	tests/fixtures/format-1-clean.tar.gz \
	tests/fixtures/format-1-cleaning.tar.gz \
	tests/fixtures/format-1-committed.tar.gz \
	tests/fixtures/format-1-crashed.tar.gz \
	tests/fixtures/format-1-lost.tar.gz \
	tests/fixtures/format-1-removing.tar.gz \
	tests/fixtures/format-1-replacing.tar.gz \
	tests/fixtures/format-1-restored.tar.gz \
	tests/fixtures/format-1-split.tar.gz \
	tests/fixtures/format-1-stale.tar.gz \
	tests/fixtures/make-format-1.sh

check_PROGRAMS += \
	tests/shell/programs/meddler \
	tests/shell/programs/noise \
	tests/shell/programs/reaper \
	tests/shell/programs/scribe \
	tests/shell/programs/syslog-sink \
	tests/shell/programs/tripwire \
	tests/shell/programs/verify-layout

# A library to preload, built as a program because nothing else here needs Libtool.
tests_shell_programs_meddler_CFLAGS = $(PLAIN_CFLAGS) -fPIC
tests_shell_programs_meddler_LDFLAGS = -shared

# These start thousands of times and are not under test, so they go without the sanitizers.
tests_shell_programs_noise_CFLAGS = $(PLAIN_CFLAGS)
tests_shell_programs_noise_LDFLAGS =
tests_shell_programs_reaper_CFLAGS = $(PLAIN_CFLAGS)
tests_shell_programs_reaper_LDFLAGS =
tests_shell_programs_scribe_CFLAGS = $(PLAIN_CFLAGS)
tests_shell_programs_scribe_LDFLAGS =
tests_shell_programs_tripwire_CFLAGS = $(PLAIN_CFLAGS)
tests_shell_programs_tripwire_LDFLAGS =
tests_shell_programs_verify_layout_SOURCES = \
	src/scheme/placement.c \
	src/scheme/subfile.c \
	tests/shell/programs/verify-layout.c
tests_shell_programs_verify_layout_CFLAGS = $(PLAIN_CFLAGS)
tests_shell_programs_verify_layout_LDFLAGS =
