# Scenarios on real mounts, one a file. lib.sh says how to write one. Keep the lists sorted.

shell_tests = \
	tests/shell/compat-format-1.sh \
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
	tests/shell/ctl-wait-cut-short.sh \
	tests/shell/ctl-wait.sh \
	tests/shell/docs-boot.sh \
	tests/shell/docs-filesystem.sh \
	tests/shell/docs-growing.sh \
	tests/shell/docs-readme.sh \
	tests/shell/docs-recovering.sh \
	tests/shell/docs-replacing.sh \
	tests/shell/docs-vm-image.sh \
	tests/shell/file-attributes.sh \
	tests/shell/file-cp.sh \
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
	tests/shell/mount-again.sh \
	tests/shell/mount-allow-other.sh \
	tests/shell/mount-background.sh \
	tests/shell/mount-failed-close.sh \
	tests/shell/mount-fstab.sh \
	tests/shell/mount-odd-names.sh \
	tests/shell/mount-read-only.sh \
	tests/shell/mount-tuning.sh \
	tests/shell/mount-type.sh \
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
	tests/shell/file-threads.sh \
	tests/shell/job-fio.sh \
	tests/shell/job-live.sh \
	tests/shell/mount-signal.sh

shell_libraries = \
	tests/shell/docs-lib.sh \
	tests/shell/lib.sh \
	tests/shell/sandbox.sh

TESTS += $(shell_tests) $(concurrent_shell_tests)
CONCURRENT_TESTS += $(concurrent_shell_tests)
EXTRA_DIST += $(shell_tests) $(concurrent_shell_tests) $(shell_libraries)
EXTRA_DIST += tests/fixtures/format-1.tar.gz tests/fixtures/make-format-1.sh

check_PROGRAMS += \
	tests/shell/noise \
	tests/shell/reaper \
	tests/shell/verify-layout
tests_shell_verify_layout_LDADD = libevenfs.a $(CORE_LIBS)
