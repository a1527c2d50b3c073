"""The serial ports: the console, and Megatec or Modbus on the UART."""
