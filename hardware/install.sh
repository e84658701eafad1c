#!/bin/bash
# Makes a Raspberry Pi into a self-starting cabpulse box, updates one, or undoes it all.
set -euo pipefail
umask 022

usage() {
    cat <<'END'
Usage: sudo hardware/install.sh [--usb on|off] [--gps usb|pins|off]
       sudo hardware/install.sh --uninstall [--purge]

  --usb        The serial link to a laptop. At first: on, if this Pi has a port for it.
  --gps        Where a GPS receiver is: on USB, or wired to GPIO15. At first: off.
  --uninstall  Remove the box, but keep its settings and journal.
  --purge      Remove those and the cabpulse user too.

Run it again to update. It keeps the choices of --usb and --gps, the settings and the journal.
END
}

here=$(cd "$(dirname "$0")" && pwd)
root=${CABPULSE_ROOT:-} # the tests' scratch folder
program=$root/opt/cabpulse
state=$root/var/lib/cabpulse
python=$program/venv/bin/python
cmdline=$root/boot/firmware/cmdline.txt
cloud_init_switch=$root/etc/cloud/cloud-init.disabled

readonly LIBRARIES=("spidev>=3.6" "gpiod>=2.0.2")
readonly BLEAK="bleak>=3.1"
readonly PYSERIAL="pyserial>=3.5"
readonly BEGIN="# cabpulse: begin (install.sh rewrites these lines)"
readonly END="# cabpulse: end"
readonly SWITCH_NOTE="# Put here by cabpulse, which would otherwise wait for cloud-init at each boot."
readonly GPS_NOTE="# GPS receiver: "
readonly CONSOLE_NOTE="# Taken out of cmdline.txt for it: "
readonly SERIAL_CONSOLE="console=(serial0|ttyAMA0|ttyS0)(,[^ ]*)?"
readonly GADGET_OVERLAY="dtoverlay=dwc2,dr_mode=peripheral"
readonly HOST_ONLY="otg_mode=1 in /boot/firmware/config.txt rules out the USB link. Delete that line, then run this with --usb on."

# Where each file of pi/ goes.
declare -rA SYSTEM_FILES=(
    [cabpulse.service]=/etc/systemd/system/cabpulse.service
    [90-cabpulse.rules]=/etc/udev/rules.d/90-cabpulse.rules
    [spi.conf]=/etc/modules-load.d/cabpulse-spi.conf
    [usb-gadget.conf]=/etc/modules-load.d/cabpulse-usb-gadget.conf
    [watchdog.conf]=/etc/systemd/system.conf.d/cabpulse.conf
    [journald.conf]=/etc/systemd/journald.conf.d/cabpulse.conf
)

# The files that --gps writes.
readonly GPS_RULES=/etc/udev/rules.d/99-gps-cabpulse.rules # after 99-com.rules, which names serial0
readonly GPS_DRIVERS=/etc/modules-load.d/cabpulse-gps.conf
readonly GPS_SANDBOX=/etc/systemd/system/cabpulse.service.d/gps.conf

usb="" gps="" console="" uninstall=no purge=no reboot=no notes=()

refuse() {
    echo "install.sh: $1" >&2
    exit 2
}

fail() {
    echo "install.sh: $1" >&2
    exit 1
}

read_options() {
    while (($#)); do
        case $1 in
        --usb)
            [[ ${2:-} =~ ^(on|off)$ ]] || refuse "--usb takes on or off."
            usb=$2
            shift
            ;;
        --gps)
            [[ ${2:-} =~ ^(usb|pins|off)$ ]] || refuse "--gps takes usb, pins or off."
            gps=$2
            shift
            ;;
        --uninstall) uninstall=yes ;;
        --purge) purge=yes ;;
        -h | --help)
            usage
            exit 0
            ;;
        *) refuse "There is no option $1. See --help." ;;
        esac
        shift
    done
    [[ $purge == no || $uninstall == yes ]] || refuse "--purge goes with --uninstall."
}

check_system() {
    model=$(tr -d '\0' 2>/dev/null <"$root/proc/device-tree/model") || true
    [[ $model == "Raspberry Pi"* ]] || refuse "This is not a Raspberry Pi. Run it on the box itself."
    [[ $(id -u) == 0 ]] || refuse "This needs root. Run it with sudo."
    [[ $(findmnt -n -o FSTYPE "$root/") != overlay ]] ||
        refuse "The read-only overlay is on, so changes would be gone after a reboot. Turn it off first (docs/guides/install.md)."
    config=$root/boot/firmware/config.txt
    [[ -f $config ]] ||
        refuse "There is no /boot/firmware/config.txt. Use Raspberry Pi OS Bookworm or later."
    [[ $(findmnt -n -o OPTIONS --target "$config") != ro,* ]] ||
        refuse "The boot partition is read-only. Run: sudo mount -o remount,rw /boot/firmware"
    [[ $(grep -cF "$BEGIN" "$config") == "$(grep -cF "$END" "$config")" ]] ||
        refuse "A marker around cabpulse's lines in /boot/firmware/config.txt is gone. Delete the rest of those lines by hand."
}

# On the other models the port feeds the on-board hub: gadget mode would cut off USB and Ethernet.
has_gadget_port() {
    [[ $model =~ Zero|Model\ A|Pi\ [45]|Compute\ Module\ [45] ]]
}

# otg_mode=1 gives the port to a controller that can only be a host. A stock config.txt has it under
# [cm4]. Only the Pi 4 family knows the setting, and its last line for this model counts.
port_is_host_only() {
    local sections="all|pi4"
    case $model in
    *"Compute Module 4S"*) sections+="|cm4|cm4s" ;;
    *"Compute Module 4"*) sections+="|cm4" ;;
    *"Pi 400"*) sections+="|pi400" ;;
    *"Pi 4"*) ;;
    *) return 1 ;;
    esac
    awk -v ours="^.($sections).$" '
        { gsub(/[ \t\r]|#.*/, "") }
        /^\[/ { elsewhere = tolower($0) !~ ours }
        !elsewhere && sub(/^otg_mode=/, "") { mode = $0 }
        END { exit mode != 1 }' "$config"
}

our_boot_lines() {
    sed -n "/^$BEGIN/,/^$END/p" "$config"
}

settle_usb() {
    local earlier
    earlier=$(our_boot_lines)
    if [[ $usb != off ]] && port_is_host_only; then
        [[ -z $usb ]] || refuse "$HOST_ONLY"
        usb=off
        notes+=("$HOST_ONLY")
    fi
    if [[ -z $usb ]]; then
        usb=off
        if has_gadget_port && [[ -z $earlier || $earlier == *"$GADGET_OVERLAY"* ]]; then usb=on; fi
    fi
    [[ $usb == off ]] || has_gadget_port ||
        refuse "A $model has no USB device port. Leave out --usb on."
    if [[ $usb == on ]] &&
        grep -rqsE '^[^#]*g_ether' "$root"/etc/modules{,-load.d} "$cmdline"; then
        refuse "The USB port is set up as a network gadget (g_ether). Turn that off, or pass --usb off."
    fi
}

is_pi_5() {
    [[ $model =~ Pi\ 5|Compute\ Module\ 5 ]]
}

settle_gps() {
    [[ -n $gps ]] || gps=$(our_boot_lines | sed -n "s/^$GPS_NOTE//p")
    gps=${gps:-off}
    [[ $gps != usb || $usb == off || ! $model =~ Zero|Model\ A ]] ||
        refuse "This Pi's only USB port is the link to the laptop. Use --gps pins, or add --usb off."
}

# Replaces a file with standard input so that a power cut leaves the old or the new one.
# Sets `changed` to tell whether they differed.
put() {
    local target=$1
    mkdir -p "${target%/*}"
    cat >"$target.new"
    if cmp -s "$target.new" "$target"; then
        rm "$target.new"
        changed=no
    else
        sync "$target.new"
        mv "$target.new" "$target"
        changed=yes
    fi
}

# Puts the given lines in place of ours in config.txt, or at its end the first time.
set_boot_lines() {
    local text
    text=$(LINES_TO_SET=$1 awk -v begin="$BEGIN" -v end="$END" '
        function ours() { if (!done && ENVIRON["LINES_TO_SET"] != "") print ENVIRON["LINES_TO_SET"]; done = 1 }
        index($0, begin) == 1 { inside = 1; ours() }
        !inside { print }
        index($0, end) == 1 { inside = 0 }
        END { ours(); printf "." }' "$config") # the dot keeps blank lines at the end
    put "$config" < <(printf %s "${text%.}")
    [[ $changed == no ]] || reboot=yes
}

boot_lines() {
    printf '%s\n' "$BEGIN" "[all]" "dtparam=spi=on"
    [[ $usb == off ]] || echo "$GADGET_OVERLAY"
    [[ $gps == off ]] || echo "$GPS_NOTE$gps"
    if [[ $gps == pins ]]; then
        if is_pi_5; then echo "dtparam=uart0=on"; else echo "enable_uart=1"; fi
        [[ -z $console ]] || echo "$CONSOLE_NOTE$console"
    fi
    echo "$END"
}

# The kernel's console and its login prompt would take the receiver's sentences for typing. What is
# taken out of cmdline.txt is noted among our boot lines, and put back once the pins are free again.
set_serial_console() {
    local words found
    console=$(our_boot_lines | sed -n "s/^$CONSOLE_NOTE//p")
    [[ -f $cmdline ]] || return 0
    words=$(<"$cmdline")
    found=$(grep -oE "$SERIAL_CONSOLE" "$cmdline" | tr '\n' ' ') || true
    if [[ $gps == pins && -n $found ]]; then
        console=${found% }
        put "$cmdline" < <(sed -E "s/$SERIAL_CONSOLE ?//g" <<<"$words")
        reboot=yes
    elif [[ $gps != pins && -z $found && -n $console ]]; then
        put "$cmdline" <<<"$console $words"
    fi
}

# The venv sees the system's packages so that its RPi.GPIO can serve the other GPIO back end.
install_libraries() {
    if "$python" -c 'import spidev; from gpiod import LineSettings' 2>/dev/null; then
        return # an update needs no network
    fi
    python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        refuse "This needs Python 3.11 or later. Use Raspberry Pi OS Bookworm or later."
    echo "Installing spidev and gpiod."
    {
        apt-get update -qq &&
            apt-get install -qq -y --no-install-recommends python3-venv python3-dev gcc libc6-dev &&
            python3 -m venv --clear --system-site-packages "$program/venv" &&
            "$python" -m pip install --quiet --no-cache-dir "${LIBRARIES[@]}"
    } || fail "spidev and gpiod could not be installed. Check the network and run this again."
}

# A box with the ECG chip needs none of this, so a failure here is only noted.
set_up_bluetooth() {
    local radio
    if ! install_bluetooth; then
        notes+=("Bluetooth could not be set up, so a chest strap will not work. Check the network and run this again.")
    fi
    # Raspberry Pi OS may start with the radio blocked. systemd keeps this choice over a reboot.
    for radio in "$root"/sys/class/rfkill/*; do
        if grep -qsx bluetooth "$radio/type"; then echo 0 >"$radio/soft" || true; fi
    done
    if grep -qE '^\s*dtoverlay=(pi3-)?disable-bt' "$config"; then
        notes+=("disable-bt in /boot/firmware/config.txt turns the Pi's Bluetooth off. For a chest strap, delete that line.")
    fi
}

install_bluetooth() {
    if [[ ! -e $root/usr/bin/bluetoothctl ]]; then
        apt-get update -qq && apt-get install -qq -y --no-install-recommends bluez || return
    fi
    if ! "$python" -c 'from bleak import BleakAdapter' 2>/dev/null; then
        echo "Installing bleak."
        "$python" -m pip install --quiet --no-cache-dir --retries 1 "$BLEAK" || return
    fi
    systemctl enable --quiet bluetooth.service
}

install_pyserial() {
    if [[ $gps != off ]] && ! "$python" -I -c 'import serial' 2>/dev/null; then
        echo "Installing pyserial."
        "$python" -I -m pip install --quiet --no-cache-dir "$PYSERIAL" ||
            fail "pyserial could not be installed. Check the network and run this again."
    fi
}

# The new code must load before it takes the place of the old.
stage_program() {
    rm -rf "$program/staged"
    mkdir -p "$program/staged"
    tar -C "$here/.." --exclude=__pycache__ --exclude=edge/ports/rp2 -cf - edge |
        tar -C "$program/staged" --no-same-owner -xf -
    chmod -R u=rwX,go=rX "$program/staged"
    "$python" -m compileall -q "$program/staged" &&
        PYTHONPATH=$program/staged "$python" -P -c 'import edge.program, edge.ports.linux.main' && return
    rm -rf "$program/staged"
    fail "The program does not load, so it was not installed. Get a fresh copy of cabpulse."
}

switch_program() {
    sync -f "$program"
    [[ ! -d $program/edge ]] || mv "$program/edge" "$program/staged/old"
    mv "$program/staged/edge" "$program/edge"
    rm -rf "$program/staged"
    put "$program/cabpulse-edge" <"$here/pi/cabpulse-edge"
    chmod 755 "$program/cabpulse-edge"
}

add_user() {
    groupadd --system --force spi
    groupadd --system --force gpio
    getent passwd cabpulse >/dev/null ||
        useradd --system --user-group --no-create-home --home-dir /var/lib/cabpulse \
            --shell /usr/sbin/nologin cabpulse
    mkdir -p "$state"
    chown -R cabpulse:cabpulse "$state"
    chmod 700 "$state"
}

install_system_files() {
    local name target
    for name in "${!SYSTEM_FILES[@]}"; do
        target=$root${SYSTEM_FILES[$name]}
        if [[ $name == usb-gadget.conf && $usb == off ]]; then
            rm -f "$target"
        else
            put "$target" <"$here/pi/$name"
            [[ $changed == no || $name == cabpulse.service ]] || reboot=yes
        fi
    done
}

remove_gps_files() {
    rm -f "$root$GPS_RULES" "$root$GPS_DRIVERS" "$root$GPS_SANDBOX"
    rmdir "$root${GPS_SANDBOX%/*}" 2>/dev/null || true
}

# Gives the service the receiver's port under a fixed name, and opens its sandbox to that kind of
# device alone. The rule also keeps ModemManager and gpsd off the port, as both would write to it.
set_up_gps() {
    local port name kinds
    case $gps in
    off)
        remove_gps_files
        return
        ;;
    usb)
        port='KERNEL=="ttyACM*|ttyUSB*"' name=gps-usb-%k kinds=(ttyACM ttyUSB)
        # The service's device list can only name drivers that are loaded before it starts.
        put "$root$GPS_DRIVERS" < <(printf '%s\n' cdc_acm usbserial)
        ;;
    pins)
        port='SYMLINK=="serial0"' name=gps-pins kinds=(ttyAMA ttyS)
        if is_pi_5; then port='KERNEL=="ttyAMA0"'; fi # its serial0 is the debug connector
        rm -f "$root$GPS_DRIVERS"
        ;;
    esac
    put "$root$GPS_RULES" <<END
SUBSYSTEM=="tty", $port, SYMLINK+="cabpulse/$name", GROUP="cabpulse", MODE="0660", \\
    ENV{ID_MM_DEVICE_IGNORE}="1", ENV{SYSTEMD_WANTS}=""
END
    [[ $changed == no ]] || reboot=yes
    put "$root$GPS_SANDBOX" < <(echo "[Service]" && printf 'DeviceAllow=char-%s rw\n' "${kinds[@]}")
    notes+=("The port for a GPS receiver is set up. The box reads it once its setting gps.receiver is \"$gps\".")
}

# Trixie's cloud-init has applied Imager's settings by now, but still runs ahead of every service.
disable_cloud_init() {
    if [[ -d ${cloud_init_switch%/*} && ! -e $cloud_init_switch ]]; then
        put "$cloud_init_switch" <<<"$SWITCH_NOTE"
    fi
}

install_box() {
    settle_usb
    settle_gps
    install_libraries
    install_pyserial
    stage_program
    set_up_bluetooth
    add_user
    switch_program
    install_system_files
    set_up_gps
    set_serial_console
    disable_cloud_init
    set_boot_lines "$(boot_lines)"
    systemctl daemon-reload
    systemctl enable --quiet cabpulse.service
    sync -f "$program" "$config"

    echo "Installed, with the USB link $usb."
    notes+=("The time zone is $(timedatectl show -p Timezone --value 2>/dev/null || echo unknown). If that is not the driver's, run: sudo timedatectl set-timezone ZONE")
    printf '%s\n' "${notes[@]}"
    if [[ $reboot == yes || ! -e $root/dev/spidev0.0 ]]; then
        echo "Reboot to start the box: sudo reboot"
    else
        systemctl restart cabpulse.service ||
            fail "The service did not start. See why with: journalctl -u cabpulse"
        echo "The service has been restarted."
    fi
}

remove_box() {
    local target
    if [[ -e $root${SYSTEM_FILES[cabpulse.service]} ]]; then
        systemctl disable --now --quiet cabpulse.service
    fi
    for target in "${SYSTEM_FILES[@]}"; do
        rm -f "$root$target"
    done
    gps=off
    remove_gps_files
    set_serial_console
    if grep -qsF "$SWITCH_NOTE" "$cloud_init_switch"; then rm "$cloud_init_switch"; fi
    rm -rf "$program"
    [[ -z $(our_boot_lines) ]] || set_boot_lines ""
    systemctl daemon-reload
    if [[ $purge == yes ]]; then
        purge_state
    elif [[ -d $state ]]; then
        echo "The settings and journal stay in /var/lib/cabpulse; --uninstall --purge removes them."
    fi
    sync -f "$root/" "$config"
    echo "Removed. Reboot to release the pins and the USB port."
}

purge_state() {
    if [[ -d $state ]]; then
        find "$state" -mindepth 1 -delete
        findmnt "$state" >/dev/null || rmdir "$state" # a data partition stays mounted
    fi
    if getent passwd cabpulse >/dev/null; then userdel cabpulse; fi
}

read_options "$@"
check_system
if [[ $uninstall == yes ]]; then remove_box; else install_box; fi
