# All but main(), so that the tests can link it too.
noinst_LIBRARIES += libevenfsctl.a
libevenfsctl_a_CFLAGS = $(AM_CFLAGS) $(JANSSON_CFLAGS)
libevenfsctl_a_SOURCES = \
	src/ctl/change.c \
	src/ctl/command.c \
	src/ctl/command.h \
	src/ctl/control.c \
	src/ctl/create.c \
	src/ctl/daemon.c \
	src/ctl/daemon.h \
	src/ctl/export.c \
	src/ctl/follow.c \
	src/ctl/follow.h \
	src/ctl/forecast.c \
	src/ctl/forecast.h \
	src/ctl/help.c \
	src/ctl/interrupt.c \
	src/ctl/interrupt.h \
	src/ctl/job.c \
	src/ctl/job.h \
	src/ctl/locate.c \
	src/ctl/mounts.c \
	src/ctl/mounts.h \
	src/ctl/output.c \
	src/ctl/output.h \
	src/ctl/parse.c \
	src/ctl/parse.h \
	src/ctl/path.c \
	src/ctl/path.h \
	src/ctl/phrase.c \
	src/ctl/phrase.h \
	src/ctl/progress.c \
	src/ctl/progress.h \
	src/ctl/ranges.c \
	src/ctl/ranges.h \
	src/ctl/record.c \
	src/ctl/record.h \
	src/ctl/invocation.c \
	src/ctl/scrub.c \
	src/ctl/seat.c \
	src/ctl/seat.h \
	src/ctl/sink.c \
	src/ctl/sink.h \
	src/ctl/status.c \
	src/ctl/status.h \
	src/ctl/status_advice.c \
	src/ctl/status_text.c \
	src/ctl/subfiles.c \
	src/ctl/table.c \
	src/ctl/table.h \
	src/ctl/view.c \
	src/ctl/view.h

bin_PROGRAMS += evenfsctl
evenfsctl_SOURCES = src/ctl/main.c
evenfsctl_LDADD = libevenfsctl.a libevenfs.a $(JANSSON_LIBS) $(CORE_LIBS)

umounthelper_PROGRAMS = umount.fuse.evenfs
umount_fuse_evenfs_SOURCES = src/ctl/umount.c
umount_fuse_evenfs_LDADD = $(evenfsctl_LDADD)

bashcompletiondir = $(datadir)/bash-completion/completions
dist_bashcompletion_DATA = contrib/completion/evenfs contrib/completion/evenfsctl
