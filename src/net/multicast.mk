# The multicast bus, in a library of its own because only evenfs-node links DDS. A program lists
# libevenfsbus.a before libevenfs.a, and $(BUS_LIBS) after.

noinst_LIBRARIES += libevenfsbus.a
libevenfsbus_a_SOURCES = src/net/multicast.h
EXTRA_DIST += src/net/sample.idl

if WITH_MULTICAST
libevenfsbus_a_SOURCES += \
	src/net/domain.c \
	src/net/domain.h \
	src/net/fence.c \
	src/net/fence.h \
	src/net/multicast.c \
	src/net/piece.c \
	src/net/piece.h
nodist_libevenfsbus_a_SOURCES = src/net/sample.c src/net/sample.h
AM_CPPFLAGS += -I$(top_builddir)/src $(BUS_CFLAGS)
CLEANFILES += $(nodist_libevenfsbus_a_SOURCES)

# With -t, the peers do not exchange descriptions of the type.
src/net/sample.c: src/net/sample.idl
	$(AM_V_GEN)$(MKDIR_P) src/net && $(IDLC) -t -o src/net $(srcdir)/src/net/sample.idl
src/net/sample.h: src/net/sample.c
	@test -f $@ || { rm -f src/net/sample.c && $(MAKE) $(AM_MAKEFLAGS) src/net/sample.c; }
$(libevenfsbus_a_OBJECTS): src/net/sample.h
else
libevenfsbus_a_SOURCES += src/net/multicast_none.c
endif
