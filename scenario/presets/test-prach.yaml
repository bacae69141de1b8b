# PRACH detection (TS 38.104 8.4): the test preamble of format 0 through fading, to two antennas.
band: n3
frequency: 1747.5 MHz
level: -22 dBFS             # leaves room for the noise
carriers:
  - {scs: 15 kHz, bandwidth: 10 MHz}
transmissions:
  - type: prach
    configuration_index: 16 # subframe 1 of every frame
    test_preamble: A.6-1
    power: -10.79 dB        # 1.25 kHz over 15 kHz, so that snr is that of the preamble's own subcarriers
channel:
  fading: TDLC300-100
  frequency_offset: 400 Hz
  antennas: 2
  snr: -6.6 dB              # for 99% detection
