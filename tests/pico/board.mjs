// A first Pico under rp2040js, with a flash chip, a USB host and wires to `emulator.py`.
// The two talk in lines of JSON, and emulated time stands still while this side waits.

import { readFileSync, readSync, writeSync } from "node:fs";
import { createHash } from "node:crypto";
import { createRequire } from "node:module";

import { FastCore } from "./fast_core.mjs";
import { Meter } from "./meter.mjs";
import { wireReceiver } from "./uart.mjs";

const setup = JSON.parse(process.argv[2]);
const { Simulator, USBCDC, GPIOPinState } = createRequire(setup.build + "/")("rp2040js");
const { rp2040: mcu, clock } = new Simulator();
const { core, gpio } = mcu;
const { pins } = setup;
const CYCLE_NS = 8;
const RECEIVER_PIN = 1;
const [RDATA, RREG] = [0x12, 0x20];

const line = Buffer.alloc(1 << 20);
function ask(...message) {
  let out = Buffer.from(JSON.stringify([Math.round(clock.nanos), ...message]) + "\n");
  while (out.length) out = out.subarray(writeSync(1, out));
  let length = 0;
  while (!length || line[length - 1] !== 10) {
    const more = readSync(0, line, length, line.length - length);
    if (!more) process.exit();
    length += more;
  }
  return JSON.parse(line.toString("utf8", 0, length));
}

// The flash chip: the boot ROM's functions for it become breakpoints, which take its time.
const rom = new Uint16Array(mcu.bootrom.buffer);
let stallNs = 0;
function wireFlash() {
  const [BREAKPOINT, RETURN] = [0xbe00, 0x4770];
  const patches = { IF: [RETURN], EX: [RETURN], FC: [RETURN], RE: [BREAKPOINT | 1, RETURN], RP: [BREAKPOINT | 2, RETURN] };
  for (let entry = rom[0x14 / 2] / 2; rom[entry]; entry += 2) {
    rom.set(patches[String.fromCharCode(rom[entry] & 255, rom[entry] >> 8)] ?? [], rom[entry + 1] >> 1);
  }
  mcu.onBreak = (code) => {
    const [offset, second, third] = core.registers;
    if (code === 1) {
      mcu.flash.fill(255, offset, offset + second);
      stallNs = ask("flash", "erase", second);
    } else if (code === 2) {
      for (let i = 0; i < third; i++) mcu.flash[offset + i] &= mcu.readUint8(second + i);
      stallNs = ask("flash", "program", third);
    } else ask("halt", `a breakpoint at ${core.PC.toString(16)}`);
  };
}

// A broken DRDY wire gets none of its edges, but one from each byte beside it and from any noise.
let noiseNs = 0;
function fall() {
  gpio[pins.drdy].setInputValue(true);
  gpio[pins.drdy].setInputValue(false);
}
const noise = clock.createAlarm(() => {
  if (!noiseNs) return;
  fall();
  noise.schedule(noiseNs);
});
function breakDrdy(noiseHz) {
  noiseNs = noiseHz && 1e9 / noiseHz;
  noise.schedule(noiseNs);
}

// The ADS1292. Its model takes whole transfers, so a read is passed on once its length is known.
function wireChip() {
  const spi = mcu.spi[0];
  let [sent, reply, periodNs, lastBitNs] = [[], null, 0, 0];
  const drdy = clock.createAlarm(() => {
    if (!noiseNs) fall();
    drdy.schedule(periodNs);
  });
  function tell(...message) {
    const [bytes, edgeNs, period] = ask(...message);
    periodNs = period;
    if (edgeNs === null) drdy.cancel();
    else drdy.schedule(edgeNs - clock.nanos);
    return bytes;
  }
  const exchange = (length) =>
    tell("transfer", Array.from({ length }, (_, i) => sent[i] ?? 0), spi.spiMode, spi.clockFrequency);
  const byteDone = clock.createAlarm(() => {
    lastBitNs = clock.nanos;
    if (noiseNs) fall();
    spi.completeTransmit(reply?.[sent.length - 1] ?? 0);
  });
  spi.onTransmit = (byte) => {
    if (gpio[pins.cs].value !== GPIOPinState.Low) ask("halt", "SPI was used with CS high");
    sent.push(byte);
    if (sent.length === 1 && byte === RDATA) reply = exchange(10);
    if (sent.length === 2 && (sent[0] & 0xe0) === RREG) reply = exchange(byte + 3);
    byteDone.schedule(8e9 / spi.clockFrequency);
  };
  gpio[pins.cs].addListener(() => {
    if (!sent.length) return;
    if (clock.nanos - lastBitNs < 7813) ask("halt", "CS rose within four chip clocks of the last bit");
    if (!reply) exchange(sent.length);
    [sent, reply] = [[], null];
  });
  for (const name of ["reset", "start"]) {
    gpio[pins[name]].addListener((state) => state <= GPIOPinState.High && tell(name, state));
  }
}

mcu.logger = { debug() {}, info() {}, warn() {}, error: (part, text) => ask("halt", `${part}: ${text}`) };
mcu.loadBootrom(new Uint32Array(new Uint8Array(readFileSync(setup.rom)).buffer));
mcu.flash.set(readFileSync(setup.flash));
core.PC = 0x10000000;
wireFlash();
wireChip();
mcu.peripherals[0x40058].onWatchdogTrigger = () => ask("halt", "a restart");
gpio[pins.buzzer].addListener((state) => ask("buzzer", state === GPIOPinState.High));
let buttonDown = false;
// rp2040js knows no pull-up, and reads an input as low until the pad is enabled.
gpio[pins.button].rawInputValue = true;
function setButton(down) {
  if (down !== buttonDown) gpio[pins.button].setInputValue(!(buttonDown = down));
}

const usb = new USBCDC(mcu.usbCtrl);
let [received, running] = ["", false];
usb.onSerialData = (bytes) => {
  received += Buffer.from(bytes).toString("latin1");
  if (received.includes("\n")) running = false;
};

const fast = new FastCore(mcu);
const meter = new Meter(mcu, fast, setup.interpreter);
const timeUp = clock.createAlarm(() => (running = false));

function run(durationNs) {
  timeUp.schedule(durationNs);
  for (running = true; running; ) {
    const untilAlarmNs = clock.nanosToNextAlarm;
    if (stallNs) {
      const passNs = Math.min(stallNs, untilAlarmNs);
      stallNs -= passNs;
      clock.tick(passNs);
    } else if (core.waiting) {
      meter.sleep(untilAlarmNs);
      clock.tick(untilAlarmNs);
    } else {
      if (core.interruptsUpdated) core.checkForInterrupts();
      meter.look();
      const plain = setup.fast && !core.interruptsUpdated && fast.run(Math.ceil(untilAlarmNs / CYCLE_NS));
      clock.tick((plain || core.executeInstruction()) * CYCLE_NS);
      meter.look();
    }
  }
  const text = received;
  received = "";
  return text;
}

const orders = {
  run,
  button: setButton,
  break_drdy: breakDrdy, // takes the noise's frequency, and 0 mends the wire
  receiver: wireReceiver(mcu, RECEIVER_PIN), // takes a baud rate, and what to send in each second
  send: (text) => Buffer.from(text, "latin1").forEach((byte) => usb.sendSerialByte(byte)),
  figures: () => meter.take(),
  ram: () => Buffer.from(mcu.sram).toString("base64"),
  digest: () => createHash("sha256").update(mcu.sram).update(core.registers).digest("hex"),
};
for (let result = null; ; ) {
  const [name, argument] = ask("done", result ?? null);
  result = orders[name](argument);
}
