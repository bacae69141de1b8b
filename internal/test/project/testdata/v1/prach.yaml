link: uplink
band: n3
frequency: 1747.5 MHz
carriers:
  - {scs: 15 kHz, bandwidth: 10 MHz}
transmissions:
  - type: prach
    configuration_index: 16
    root_sequence_index: 1
    zero_correlation_zone: 5
    frequency_start: 2
    preamble_index: 0
    preamble_step: 1
    power: 0 dB
