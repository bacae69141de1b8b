# Two NR-U UEs that share slots on different interlaces, each with its own T_TA and CP extension.
frequency: 5180.01 MHz      # the radio's; a signal that gives none takes it, and the band
band: n46
signals:
  - name: near
    carriers: [{scs: 30 kHz, bandwidth: 20 MHz}]
    timing_advance: {n_ta: 512}                     # in Tc
    transmissions:
      - type: pusch
        slot: [3, 13]
        rnti: 17921
        interlace: [0, 1]
        mcs: 16
        cp_extension: {mode: dynamic, index: 2}     # its length follows from this UE's T_TA
  - name: far
    level: -21 dBFS
    carriers: [{scs: 30 kHz, bandwidth: 20 MHz}]
    timing_advance: {n_ta: 2048}
    transmissions:
      - type: pusch
        slot: [3, 13]
        rnti: 17922
        interlace: [3, 4]
        mcs: 6
        cp_extension: {mode: dynamic, index: 2}
