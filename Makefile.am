# One Makefile builds the whole tree. Each folder's local.mk appends to the variables below.

AM_CPPFLAGS = -include $(top_builddir)/config.h -I$(top_srcdir)/include -I$(top_srcdir)/src
PLAIN_CFLAGS = -std=gnu11 $(WARNING_CFLAGS) $(CORE_CFLAGS)
AM_CFLAGS = $(PLAIN_CFLAGS) $(SANITIZER_FLAGS)
# Cyclone DDS exports names that we use too, such as lease_renew, and must not be given ours.
AM_LDFLAGS = $(SANITIZER_FLAGS) \
	-Wl,--exclude-libs,libevenfs.a:libevenfsnet.a:libevenfsbus.a:libevenfsnode.a
ARFLAGS = cr

bin_PROGRAMS =
noinst_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
noinst_LIBRARIES =
check_LIBRARIES =
include_HEADERS = include/evenfs_ioctl.h
noinst_HEADERS =
man_MANS =
dist_man_MANS =
nobase_dist_doc_DATA = README.md
EXTRA_DIST = \
	README \
	bootstrap \
	contrib/demo-hosts.sh \
	contrib/demo-lib.sh \
	contrib/demo.sh \
	debian/changelog \
	debian/control \
	debian/copyright \
	debian/evenfs-node.dirs \
	debian/evenfs-node.install \
	debian/evenfs-node.prerm \
	debian/evenfs.dirs \
	debian/evenfs.install \
	debian/rules \
	debian/source/format
bashcompletiondir = $(datadir)/bash-completion/completions
dist_bashcompletion_DATA = \
	contrib/completion/evenfs \
	contrib/completion/evenfs-node \
	contrib/completion/evenfsctl
BUILT_SOURCES =
CLEANFILES =

TESTS =
# Those of TESTS that run threads against each other, and so are worth running under TSan.
CONCURRENT_TESTS =
TEST_EXTENSIONS = .sh
SH_LOG_COMPILER = bash
AM_TESTS_ENVIRONMENT = \
	export PATH='$(abs_top_builddir)':"$$PATH" SANITIZER='$(SANITIZER)' \
		abs_top_srcdir='$(abs_top_srcdir)' abs_top_builddir='$(abs_top_builddir)';

.PHONY: check-concurrent
check-concurrent:
	$(MAKE) $(AM_MAKEFLAGS) check TESTS='$(CONCURRENT_TESTS)'

include src/local.mk
include src/net/local.mk
include src/net/multicast.mk
include src/server/local.mk
include src/ctl/local.mk
include fuse/local.mk
include man/local.mk
include docs/local.mk
include contrib/systemd/local.mk
# The longest tests come first.
include tests/sim/local.mk
include tests/unit/local.mk
include tests/unit/ctl/local.mk
include tests/shell/local.mk
include tests/network/local.mk
include tests/fuzz/local.mk
include tests/bench/local.mk
EXTRA_DIST += tests/vm/guest.sh tests/vm/run.sh
