# Sidelink feedback on shared spectrum: an ACK on an interlace, with CP extension.
link: sidelink
band: n46
frequency: 5180.01 MHz
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
transmissions:
  - type: psfch
    period: 4 slots
    slot: 3
    symbol: 11              # the first of its two
    harq: ack               # or m_cs
    cyclic_shift_pair: 1    # or m0
    cyclic_shift_pairs: 2
    hop_id: 77
    structure: dedicated_interlace
    interlace: 2
    cp_extension: {index: 1}
