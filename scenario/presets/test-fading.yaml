# PUSCH through fading (TS 38.104 8.2.1): G-FR1-A4-11 and TDLC300-100, to two antennas.
band: n78
arfcn: 632628
level: -18 dBFS             # leaves room for the peaks of the fading
carriers:
  - {scs: 30 kHz, bandwidth: 10 MHz}
transmissions:
  - type: pusch
    frc: G-FR1-A4-11
    slot: all
    rv: [0, 2, 3, 1]        # each block in all four versions, for the receiver to combine
channel:
  fading: TDLC300-100
  antennas: 2               # one channel of the radio for each
  snr: 10.2 dB              # for 70% of the throughput, with HARQ
