link: sidelink
band: n46
frequency: 5180.01 MHz
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
transmissions:
  - type: s_ssb
    name: sync
    slss_id: 336
    time_offset: 19
    repetitions: 4
    repetition_gap: 2
    cp_extension: {index: 1}
  - type: pssch
    name: data
    slot: 5
    consecutive_slots: 4
    subchannel: 0
    subchannels: 2
    mcs: 11
    pool:
      structure: interlace_rb
      dmrs_time_pattern_list: [2, 3]
      psfch_period: 4
    sci: {priority: 3, source_id: 18, destination_id: 4660, cast_type: unicast, harq_feedback: true}
    cp_extension: {index: 5}
  - type: psfch
    name: feedback
    slot: 16
    symbol: 11
    harq: ack
    structure: dedicated_interlace
    interlace: 2
    cp_extension: {index: 2}
