# One Makefile for the whole tree; each directory adds its files from a fragment.

WARNINGS = -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes \
	-Wmissing-prototypes -Wold-style-definition -Wformat=2 -Wcast-qual -Wwrite-strings \
	-Wundef -Wvla

AM_CPPFLAGS = -include config.h -I$(srcdir)/src -DSYSCONFDIR='"$(sysconfdir)"' \
	$(MODBUS_CFLAGS) $(SERIALPORT_CFLAGS) $(LIBCONFIG_CFLAGS) $(JANSSON_CFLAGS) $(SYSTEMD_CFLAGS) \
	$(MICROHTTPD_CFLAGS) $(SQLITE_CFLAGS) $(CRYPT_CFLAGS) $(MOSQUITTO_CFLAGS)
AM_CFLAGS = -std=c11 $(WARNINGS) $(WERROR)
ARFLAGS = cr

# Everything but the programs' own code. Being an archive, it lets a test replace a whole
# file, such as the clock or the port, by defining the same functions.
noinst_LIBRARIES = libcore.a
libcore_a_SOURCES =
CORE_LIBS = libcore.a $(MODBUS_LIBS) $(SERIALPORT_LIBS) $(LIBCONFIG_LIBS) $(JANSSON_LIBS) \
	$(CRYPT_LIBS)

bin_PROGRAMS =
sbin_PROGRAMS =
EXTRA_DIST = LICENSE
CLEANFILES =

include src/base/build.am
include src/port/build.am
include src/logo/build.am
include src/logo/program/build.am
include src/link/build.am
include src/link/pg/build.am
include src/link/td/build.am
include src/link/probe/build.am
include src/link/record/build.am
include src/plc/build.am
include src/map/build.am
include src/history/build.am
include src/config/build.am
include src/serve/build.am
include src/serve/json/build.am
include src/serve/export/build.am
include src/serve/modbus/build.am
include src/serve/control/build.am
include src/serve/web/build.am
include src/serve/mqtt/build.am
include src/logod/build.am
include src/logoctl/build.am
include src/logoctl/setup/build.am
include src/logosim/build.am
include src/logosim/engine/build.am
include src/logosim/circuit/build.am
include src/logosim/scenario/build.am
include tests/build.am
include systemd/build.am
include etc/build.am
include udev/build.am
include man/build.am
include docs/build.am
include examples/build.am
include scripts/build.am
include debian/build.am
