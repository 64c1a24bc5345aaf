#!/bin/sh
# Usage: boot.sh FILES ROOT
#
# Boots systemd on a copy of FILES, mounted on the empty directory ROOT. Every part of the
# isolation is needed: given the chance, systemd and its stock units change the host.
set -eu

if [ $$ != 1 ]; then
    echo "boot.sh must be the first process of namespaces of its own" >&2
    exit 1
fi

mount -t tmpfs -o mode=755 root "$2"
cd "$2"
cp -a "$1/." .
chmod 755 .
mkdir -p dev host proc run sys tmp usr var/tmp
for name in bin lib lib64 sbin; do
    ln -s "usr/$name" "$name"
done

mount --bind -o ro /usr usr
for stock in system system-generators system-environment-generators system.conf.d; do
    [ ! -d "usr/lib/systemd/$stock" ] || mount -t tmpfs -o ro none "usr/lib/systemd/$stock"
done

mount -t proc proc proc
mount --bind -o ro proc/sys proc/sys
mount -t sysfs -o ro sysfs sys
mount -t cgroup2 cgroup2 sys/fs/cgroup
mount -t tmpfs -o mode=755 run run

mount -t tmpfs -o mode=755 dev dev
cp -a /dev/null /dev/zero /dev/full /dev/random /dev/urandom dev
mkdir dev/pts dev/shm
mount -t devpts -o newinstance,ptmxmode=666 devpts dev/pts
mknod -m 666 dev/ptmx c 5 2

pivot_root . host
umount --lazy /host
if [ -w /usr ] || [ -w /proc/sys/kernel/core_pattern ]; then
    echo "boot.sh: the host's /usr or /proc/sys is still writable" >&2
    exit 1
fi

# systemd hands over credentials in a mount that must spread. No mount has a peer on the host.
mount --make-shared /run
systemd-sysusers /etc/sysusers.d/*.conf

# The kernel's modules, clock and log belong to no namespace.
exec env -i container=logod-test SYSTEMD_UNIT_PATH=/etc/systemd/system \
    setpriv --bounding-set -sys_module,-sys_time,-sys_boot,-sys_rawio,-syslog,-audit_control \
    /usr/lib/systemd/systemd --unit=basic.target
