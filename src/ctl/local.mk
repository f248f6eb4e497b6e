# All but main(), so that the tests can link it too.
noinst_LIBRARIES += libevenfsctl.a
libevenfsctl_a_CFLAGS = $(AM_CFLAGS) $(JANSSON_CFLAGS)
libevenfsctl_a_SOURCES = \
	src/ctl/balance.c \
	src/ctl/balance.h \
	src/ctl/commands/change.c \
	src/ctl/commands/clear.c \
	src/ctl/commands/command.h \
	src/ctl/commands/command_line.c \
	src/ctl/commands/command_line.h \
	src/ctl/commands/command_table.c \
	src/ctl/commands/command_table.h \
	src/ctl/commands/create.c \
	src/ctl/commands/destroy.c \
	src/ctl/commands/dry_run.c \
	src/ctl/commands/dry_run.h \
	src/ctl/commands/export.c \
	src/ctl/commands/help.c \
	src/ctl/commands/help.h \
	src/ctl/commands/job_control.c \
	src/ctl/commands/job_report.c \
	src/ctl/commands/job_report.h \
	src/ctl/commands/job_wait.c \
	src/ctl/commands/job_wait.h \
	src/ctl/commands/keygen.c \
	src/ctl/commands/layout_report.c \
	src/ctl/commands/layout_report.h \
	src/ctl/commands/list.c \
	src/ctl/commands/locate.c \
	src/ctl/commands/monitor.c \
	src/ctl/commands/operands.c \
	src/ctl/commands/operands.h \
	src/ctl/commands/outfile.c \
	src/ctl/commands/outfile.h \
	src/ctl/commands/scrub.c \
	src/ctl/commands/status.c \
	src/ctl/commands/status_advice.c \
	src/ctl/commands/status_advice.h \
	src/ctl/commands/status_metrics.c \
	src/ctl/commands/status_metrics.h \
	src/ctl/commands/status_text.c \
	src/ctl/commands/status_text.h \
	src/ctl/commands/subfiles.c \
	src/ctl/daemon.c \
	src/ctl/daemon.h \
	src/ctl/hosts.c \
	src/ctl/hosts.h \
	src/ctl/identity.c \
	src/ctl/identity.h \
	src/ctl/interrupt.c \
	src/ctl/interrupt.h \
	src/ctl/layout_info.c \
	src/ctl/layout_info.h \
	src/ctl/monitor/alert.c \
	src/ctl/monitor/alert.h \
	src/ctl/monitor/changes.c \
	src/ctl/monitor/changes.h \
	src/ctl/monitor/look.c \
	src/ctl/monitor/look.h \
	src/ctl/monitor/outbox.c \
	src/ctl/monitor/outbox.h \
	src/ctl/monitor/watch.c \
	src/ctl/monitor/watch.h \
	src/ctl/mounts.c \
	src/ctl/mounts.h \
	src/ctl/parse.c \
	src/ctl/parse.h \
	src/ctl/path.c \
	src/ctl/path.h \
	src/ctl/ranges.c \
	src/ctl/ranges.h \
	src/ctl/release.c \
	src/ctl/release.h \
	src/ctl/seat.c \
	src/ctl/seat.h \
	src/ctl/store_info.c \
	src/ctl/store_info.h \
	src/ctl/supervisor.c \
	src/ctl/supervisor.h \
	src/ctl/terminal/json_report.c \
	src/ctl/terminal/json_report.h \
	src/ctl/terminal/output.c \
	src/ctl/terminal/output.h \
	src/ctl/terminal/progress.c \
	src/ctl/terminal/progress.h \
	src/ctl/terminal/table.c \
	src/ctl/terminal/table.h \
	src/ctl/terminal/wording.c \
	src/ctl/terminal/wording.h

bin_PROGRAMS += evenfsctl
evenfsctl_SOURCES = src/ctl/main.c
evenfsctl_LDADD = libevenfsctl.a libevenfsnet.a libevenfs.a $(JANSSON_LIBS) $(NET_LIBS) $(CORE_LIBS)

umounthelper_PROGRAMS = umount.fuse.evenfs
umount_fuse_evenfs_SOURCES = src/ctl/umount_helper.c
umount_fuse_evenfs_LDADD = $(evenfsctl_LDADD)
