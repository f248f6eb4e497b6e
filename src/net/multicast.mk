# The multicast bus, in a library of its own because only evenfs-node links DDS. A program lists
# libevenfsbus.a before libevenfs.a, and $(BUS_LIBS) after.

noinst_LIBRARIES += libevenfsbus.a
libevenfsbus_a_SOURCES = src/format/bus.h src/net/multicast.h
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
nodist_libevenfsbus_a_SOURCES = generated/sample.c generated/sample.h
AM_CPPFLAGS += $(BUS_CFLAGS)
CLEANFILES += $(nodist_libevenfsbus_a_SOURCES)

# With -t, the peers do not exchange descriptions of the type.
generated/sample.c: src/net/sample.idl
	$(AM_V_GEN)$(MKDIR_P) generated && $(IDLC) -t -o generated $(srcdir)/src/net/sample.idl
generated/sample.h: generated/sample.c
	@test -f $@ || { rm -f generated/sample.c && $(MAKE) $(AM_MAKEFLAGS) generated/sample.c; }
$(libevenfsbus_a_OBJECTS): generated/sample.h
else
libevenfsbus_a_SOURCES += src/net/multicast_none.c
endif
