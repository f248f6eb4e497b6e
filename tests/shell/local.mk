# Scenarios on real mounts, one a file. lib.sh says how to write one. Keep the lists sorted.

shell_tests = \
	tests/shell/access-denied.sh \
	tests/shell/access-descriptors.sh \
	tests/shell/access-links.sh \
	tests/shell/access-lock-format-1.sh \
	tests/shell/access-lock.sh \
	tests/shell/access-umask.sh \
	tests/shell/alarm-close-after-loss.sh \
	tests/shell/alarm-export-without-root.sh \
	tests/shell/alarm-false-loss.sh \
	tests/shell/alarm-flood.sh \
	tests/shell/alarm-full-store.sh \
	tests/shell/compat-away.sh \
	tests/shell/compat-crashed.sh \
	tests/shell/compat-format-1.sh \
	tests/shell/compat-jobs.sh \
	tests/shell/compat-kill.sh \
	tests/shell/compat-lost.sh \
	tests/shell/compat-power.sh \
	tests/shell/compat-restored.sh \
	tests/shell/compat-split.sh \
	tests/shell/compat-stale.sh \
	tests/shell/compound-accept-loss.sh \
	tests/shell/ctl-completion.sh \
	tests/shell/ctl-create.sh \
	tests/shell/ctl-dry-run.sh \
	tests/shell/ctl-export-damaged.sh \
	tests/shell/ctl-export-halves.sh \
	tests/shell/ctl-export.sh \
	tests/shell/ctl-json-keys.sh \
	tests/shell/ctl-manual.sh \
	tests/shell/ctl-odd-names.sh \
	tests/shell/ctl-replace.sh \
	tests/shell/ctl-scrub.sh \
	tests/shell/ctl-seats.sh \
	tests/shell/ctl-several.sh \
	tests/shell/ctl-status-directories.sh \
	tests/shell/ctl-status.sh \
	tests/shell/ctl-subfiles.sh \
	tests/shell/ctl-terminal.sh \
	tests/shell/ctl-usage.sh \
	tests/shell/ctl-wait-awaited-node.sh \
	tests/shell/ctl-wait-cut-short.sh \
	tests/shell/ctl-wait-rejoin.sh \
	tests/shell/ctl-wait.sh \
	tests/shell/disk-btrfs.sh \
	tests/shell/disk-flaws.sh \
	tests/shell/disk-idle-death.sh \
	tests/shell/disk-inodes.sh \
	tests/shell/disk-live-mapping.sh \
	tests/shell/disk-offline.sh \
	tests/shell/disk-shared.sh \
	tests/shell/disk-subvolumes.sh \
	tests/shell/disk-xfs.sh \
	tests/shell/disk-year-2038.sh \
	tests/shell/docs-boot.sh \
	tests/shell/docs-filesystem.sh \
	tests/shell/docs-growing.sh \
	tests/shell/docs-installed.sh \
	tests/shell/docs-readme.sh \
	tests/shell/docs-recovering.sh \
	tests/shell/docs-replacing.sh \
	tests/shell/docs-vm-image.sh \
	tests/shell/fault-backup.sh \
	tests/shell/fault-cancel.sh \
	tests/shell/fault-catch-up-late.sh \
	tests/shell/fault-catch-up-scattered.sh \
	tests/shell/fault-catch-up.sh \
	tests/shell/fault-copied-node.sh \
	tests/shell/fault-damage-in-job.sh \
	tests/shell/fault-disk-full.sh \
	tests/shell/fault-dropouts.sh \
	tests/shell/fault-dropped-write-job.sh \
	tests/shell/fault-dropped-write.sh \
	tests/shell/fault-empty-directory.sh \
	tests/shell/fault-failed-append.sh \
	tests/shell/fault-failed-disks-let-go.sh \
	tests/shell/fault-fewer-copies.sh \
	tests/shell/fault-job-fills-disk.sh \
	tests/shell/fault-job-resumes.sh \
	tests/shell/fault-job-too-big.sh \
	tests/shell/fault-joining-node-dies.sh \
	tests/shell/fault-kill-job.sh \
	tests/shell/fault-kill-recovery.sh \
	tests/shell/fault-kill-reindex.sh \
	tests/shell/fault-kill-write.sh \
	tests/shell/fault-last-block-unreachable.sh \
	tests/shell/fault-last-good-copy.sh \
	tests/shell/fault-leaving-node-dies.sh \
	tests/shell/fault-log.sh \
	tests/shell/fault-lost-block.sh \
	tests/shell/fault-lost-extent.sh \
	tests/shell/fault-moved-nodes.sh \
	tests/shell/fault-no-majority.sh \
	tests/shell/fault-node-errors.sh \
	tests/shell/fault-node-read-only.sh \
	tests/shell/fault-node-vanishes.sh \
	tests/shell/fault-one-bad-file.sh \
	tests/shell/fault-partial-commit.sh \
	tests/shell/fault-partial-write.sh \
	tests/shell/fault-pause.sh \
	tests/shell/fault-power-job.sh \
	tests/shell/fault-power-recovery.sh \
	tests/shell/fault-power-write.sh \
	tests/shell/fault-quorum-mount.sh \
	tests/shell/fault-quorum-write.sh \
	tests/shell/fault-rate.sh \
	tests/shell/fault-records.sh \
	tests/shell/fault-recovery.sh \
	tests/shell/fault-removed-node.sh \
	tests/shell/fault-repair-on-read.sh \
	tests/shell/fault-replace-in-place.sh \
	tests/shell/fault-replace-mirror.sh \
	tests/shell/fault-replace.sh \
	tests/shell/fault-scrub.sh \
	tests/shell/fault-second-death.sh \
	tests/shell/fault-sparse.sh \
	tests/shell/fault-split-uncovered.sh \
	tests/shell/fault-split.sh \
	tests/shell/fault-syslog.sh \
	tests/shell/file-attributes.sh \
	tests/shell/file-cp.sh \
	tests/shell/file-direct-full.sh \
	tests/shell/file-direct.sh \
	tests/shell/file-fallocate.sh \
	tests/shell/file-far-block.sh \
	tests/shell/file-holes.sh \
	tests/shell/file-limit.sh \
	tests/shell/file-losetup.sh \
	tests/shell/file-mmap.sh \
	tests/shell/file-names.sh \
	tests/shell/file-qemu-img.sh \
	tests/shell/file-read-write.sh \
	tests/shell/file-statfs.sh \
	tests/shell/file-sync.sh \
	tests/shell/file-truncate.sh \
	tests/shell/file-verified.sh \
	tests/shell/job-64-nodes.sh \
	tests/shell/job-ext4.sh \
	tests/shell/job-loads.sh \
	tests/shell/job-noise.sh \
	tests/shell/job-paper-add.sh \
	tests/shell/job-paper-remove.sh \
	tests/shell/job-paper-split.sh \
	tests/shell/job-paper-uncoded.sh \
	tests/shell/job-sequences.sh \
	tests/shell/job-vanished.sh \
	tests/shell/loss-add-while-away.sh \
	tests/shell/loss-both-holders-drop.sh \
	tests/shell/loss-cache-believed.sh \
	tests/shell/loss-cancel-last-copy.sh \
	tests/shell/loss-fsync-told-once.sh \
	tests/shell/loss-lasting-read-errors.sh \
	tests/shell/loss-late-holder.sh \
	tests/shell/loss-loop-on-full-store.sh \
	tests/shell/loss-old-bytes-before-sync.sh \
	tests/shell/loss-passing-read-errors.sh \
	tests/shell/loss-read-only-disk.sh \
	tests/shell/loss-remove-while-away.sh \
	tests/shell/loss-replace-in-place.sh \
	tests/shell/loss-replace-while-away.sh \
	tests/shell/loss-rot-after-crash.sh \
	tests/shell/loss-rot-ahead-of-writer.sh \
	tests/shell/loss-rot-taken-for-torn.sh \
	tests/shell/loss-surplus-restaged.sh \
	tests/shell/loss-syncfs-takes-error.sh \
	tests/shell/loss-two-daemons.sh \
	tests/shell/loss-write-beside-damage.sh \
	tests/shell/mount-again.sh \
	tests/shell/mount-allow-other.sh \
	tests/shell/mount-background.sh \
	tests/shell/mount-failed-close.sh \
	tests/shell/mount-fstab.sh \
	tests/shell/mount-odd-names.sh \
	tests/shell/mount-read-only.sh \
	tests/shell/mount-tuning.sh \
	tests/shell/mount-type.sh \
	tests/shell/mount-umount.sh \
	tests/shell/mount-usage.sh \
	tests/shell/mount-user.sh \
	tests/shell/refuse-65th-node.sh \
	tests/shell/refuse-missing.sh \
	tests/shell/refuse-mount-point.sh \
	tests/shell/refuse-mounted.sh \
	tests/shell/refuse-nested.sh \
	tests/shell/refuse-not-empty.sh \
	tests/shell/refuse-other-store.sh \
	tests/shell/refuse-replicas.sh \
	tests/shell/refuse-second-job.sh \
	tests/shell/refuse-shared-device.sh \
	tests/shell/refuse-stranger.sh \
	tests/shell/refuse-too-few-nodes.sh \
	tests/shell/refuse-twice.sh \
	tests/shell/refuse-under-mount-point.sh

# These run under ThreadSanitizer as well. A test is in one list only.
concurrent_shell_tests = \
	tests/shell/fault-race-add.sh \
	tests/shell/fault-race-cancel.sh \
	tests/shell/fault-race-catch-up.sh \
	tests/shell/fault-race-remove.sh \
	tests/shell/fault-race-scrub.sh \
	tests/shell/file-threads.sh \
	tests/shell/job-fio.sh \
	tests/shell/job-live.sh \
	tests/shell/mount-signal.sh

shell_libraries = \
	tests/shell/compat-lib.sh \
	tests/shell/docs-lib.sh \
	tests/shell/faults.sh \
	tests/shell/lib.sh \
	tests/shell/sandbox.sh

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
	tests/shell/meddler \
	tests/shell/noise \
	tests/shell/reaper \
	tests/shell/scribe \
	tests/shell/syslog-sink \
	tests/shell/tripwire \
	tests/shell/verify-layout

# A library to preload, built as a program because nothing else here needs Libtool.
tests_shell_meddler_CFLAGS = $(PLAIN_CFLAGS) -fPIC
tests_shell_meddler_LDFLAGS = -shared

# These start thousands of times and are not under test, so they go without the sanitizers.
tests_shell_noise_CFLAGS = $(PLAIN_CFLAGS)
tests_shell_noise_LDFLAGS =
tests_shell_reaper_CFLAGS = $(PLAIN_CFLAGS)
tests_shell_reaper_LDFLAGS =
tests_shell_scribe_CFLAGS = $(PLAIN_CFLAGS)
tests_shell_scribe_LDFLAGS =
tests_shell_tripwire_CFLAGS = $(PLAIN_CFLAGS)
tests_shell_tripwire_LDFLAGS =
tests_shell_verify_layout_SOURCES = \
	src/scheme/placement.c \
	src/scheme/subfile.c \
	tests/shell/verify-layout.c
tests_shell_verify_layout_CFLAGS = $(PLAIN_CFLAGS)
tests_shell_verify_layout_LDFLAGS =
