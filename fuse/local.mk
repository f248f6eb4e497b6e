bin_PROGRAMS += evenfs
evenfs_SOURCES = \
	fuse/attributes.c \
	fuse/buffer.c \
	fuse/cache.c \
	fuse/cache.h \
	fuse/callbacks.h \
	fuse/data.c \
	fuse/filesystem.c \
	fuse/filesystem.h \
	fuse/ioctl.c \
	fuse/main.c \
	fuse/mount_point.c \
	fuse/mount_point.h \
	fuse/names.c \
	fuse/options.c \
	fuse/options.h \
	fuse/queue.c \
	fuse/queue.h \
	fuse/relief.c \
	fuse/relief.h \
	fuse/session.c \
	fuse/session.h \
	fuse/wire.c \
	fuse/wire.h \
	fuse/workers.c \
	fuse/workers.h
evenfs_CPPFLAGS = $(AM_CPPFLAGS) $(FUSE_CFLAGS)
evenfs_LDADD = libevenfsnet.a libevenfs.a $(NET_LIBS) $(CORE_LIBS) $(FUSE_LIBS)

umounthelper_SCRIPTS = mount.evenfs
EXTRA_DIST += fuse/mount.evenfs.in
CLEANFILES += mount.evenfs

mount.evenfs: fuse/mount.evenfs.in Makefile
	$(AM_V_GEN)$(SED) 's|[@]bindir@|$(bindir)|' $(srcdir)/fuse/mount.evenfs.in >$@ && chmod +x $@
