noinst_LIBRARIES += libevenfs.a
libevenfs_a_SOURCES = \
	src/scheme/placement.c \
	src/scheme/placement.h \
	src/scheme/plan.c \
	src/scheme/plan.h \
	src/scheme/round.c \
	src/scheme/subfile.c \
	src/scheme/subfile.h \
	src/scheme/xor.c \
	src/scheme/xor.h \
	src/util/error.c \
	src/util/error.h \
	src/util/text.c \
	src/util/text.h
