# A long PRACH preamble (format 0) every 10 ms on n3, stepping through all 64.
link: uplink
band: n3                    # an FDD band, so the configuration is from the paired table
frequency: 1747.5 MHz
carriers:
  - {scs: 15 kHz, bandwidth: 10 MHz}
transmissions:
  - type: prach
    configuration_index: 16 # subframe 1 of every frame
    root_sequence_index: 1
    zero_correlation_zone: 5
    frequency_start: 2      # msg1-FrequencyStart
    preamble_index: 0
    preamble_step: 1        # leave it out to repeat one preamble
    power: 0 dB             # each PRACH subcarrier is as strong as a resource element
