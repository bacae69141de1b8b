# A fully loaded 100 MHz carrier of random 256QAM, with no channel coding.
link: downlink
frequency: 3.5 GHz
sample_rate: 122.88 MHz     # leave it out to get the lowest that suits the radio
carriers:
  - {scs: 30 kHz, bandwidth: 100 MHz}
transmissions:
  - type: qam
    modulation: 256qam
    slot: all
