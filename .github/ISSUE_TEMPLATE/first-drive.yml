name: Report of a first drive
description: Tell us how cabpulse did on real hardware, whether it worked or not.
title: "First drive: "
body:
  - type: markdown
    attributes:
      value: >
        cabpulse has been tested only on simulated hardware, so your report is worth more than any
        of our tests. Fill in what you can. An issue is public, and a log shows your heartbeat, when
        you drove and slept, and your strap's name. It holds no position. Leave out whatever you
        would not show to others.
  - type: dropdown
    id: build
    attributes:
      label: Build
      options:
        - A laptop with a chest strap
        - A Raspberry Pi with a chest strap
        - A Raspberry Pi with an ECG board
        - A Pico with an ECG board
    validations:
      required: true
  - type: textarea
    id: board
    attributes:
      label: Board and parts
      description: >
        Name the board or laptop, and its system or version of MicroPython. Then name the strap or
        the version of the ECG board, any GPS receiver, and the power supply.
      placeholder: Pi Zero 2 W, Raspberry Pi OS Lite 64-bit, Polar H10, no receiver, a power bank
    validations:
      required: true
  - type: input
    id: version
    attributes:
      label: Output of `cabpulse --version`
    validations:
      required: true
  - type: textarea
    id: drive
    attributes:
      label: What happened
      description: >
        Say what you did and what you heard. If a sound was wrong or missing, say about when. If a
        step of the guide was wrong or unclear, say which.
    validations:
      required: true
  - type: textarea
    id: selftest
    attributes:
      label: Output of `cabpulse selftest`
      description: Only a box has this. Run it while you wear the strap or the electrodes.
      render: text
  - type: textarea
    id: status
    attributes:
      label: Output of `cabpulse status --json`
      description: Only a box has this. If you can, run it before the box loses power after the drive.
      render: json
  - type: textarea
    id: log
    attributes:
      label: The drive log
      description: >
        From a laptop, this is the `.jsonl` file in `cabpulse-out`. From a box, it is the trip's
        `.cpj` file, which `cabpulse journal download` saves. Put the file in a zip archive, and drop
        that here.
