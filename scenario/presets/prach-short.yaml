# A short PRACH preamble (format B4) every 10 ms on n78.
link: uplink
band: n78                   # a TDD band, so the configuration is from the unpaired table
arfcn: 632628
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
transmissions:
  - type: prach
    configuration_index: 159    # the last slot of every frame
    prach_scs: 30 kHz
    root_sequence_index: 1
    zero_correlation_zone: 14
    frequency_start: 4
    preamble_index: 7
