// A GPS receiver on UART0. rp2040js raises an interrupt for every byte, and one for sending that
// never ends, so the interrupts are modelled here as the RP2040's data sheet describes them.

const [RX_INTERRUPT, TIMEOUT_INTERRUPT] = [1 << 4, 1 << 6];
const FIFO_LEVEL = 4; // as MicroPython sets it
const TIMEOUT_BITS = 32;
const BITS_PER_BYTE = 10;
const UART_FUNCTION = 2;

// Returns a function that puts bytes on the wire. A full FIFO drops them, as the real one does.
export function wireReceiver(mcu, pin) {
  const { clock } = mcu;
  const uart = mcu.uart[0];
  let [wire, bitNs, raised] = [[], 0, 0];

  uart.checkInterrupts = () => {
    if (uart.rxFIFO.itemCount < FIFO_LEVEL) raised &= ~RX_INTERRUPT;
    if (uart.rxFIFO.empty) raised = 0;
    uart.interruptStatus = raised;
    mcu.setInterrupt(uart.irq, !!(raised & uart.interruptMask));
  };
  const write = uart.writeUint32.bind(uart);
  uart.writeUint32 = (offset, value) => {
    if (offset === 0x44) raised &= ~uart.rawWriteValue; // UARTICR
    write(offset, value);
  };
  const timeout = clock.createAlarm(() => {
    raised |= TIMEOUT_INTERRUPT;
    uart.checkInterrupts();
  });
  const byteDone = clock.createAlarm(() => {
    const byte = wire.shift();
    if (wire.length) byteDone.schedule(BITS_PER_BYTE * bitNs);
    const listens = uart.enabled && mcu.gpio[pin].functionSelect === UART_FUNCTION;
    if (!listens || uart.rxFIFO.full) return;
    const inStep = Math.abs((uart.baudRate * bitNs) / 1e9 - 1) < 0.03;
    uart.rxFIFO.push(inStep ? byte : (byte * 37) & 255);
    if (uart.rxFIFO.itemCount === FIFO_LEVEL) raised |= RX_INTERRUPT;
    timeout.schedule(TIMEOUT_BITS * bitNs);
    uart.checkInterrupts();
  });

  // Each of the texts begins a second after the one before.
  let seconds = [];
  const nextSecond = clock.createAlarm(() => {
    if (!seconds.length) return;
    if (!wire.length) byteDone.schedule(BITS_PER_BYTE * bitNs);
    wire.push(...Buffer.from(seconds.shift(), "latin1"));
    nextSecond.schedule(1e9);
  });
  return ([baud, texts]) => {
    [bitNs, seconds] = [1e9 / baud, texts];
    nextSecond.schedule(0);
  };
}
