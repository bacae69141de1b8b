# A sidelink UE on shared spectrum: S-SS/PSBCH, PSCCH/PSSCH and PSFCH, each with CP extension.
link: sidelink
band: n46
frequency: 5180.01 MHz
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
transmissions:
  - type: s_ssb
    name: sync
    slss_id: 336                    # the first of the out-of-coverage set
    time_offset: 19                 # one block in 160 ms, in this slot
    repetitions: 4                  # copies across the channel
    repetition_gap: 2
    cp_extension: {index: 1}        # leaves 16 µs of the symbol before
  - type: pssch
    name: data
    slot: 5
    consecutive_slots: 4            # slots 5 to 8; index 1 closes the gaps between them
    subchannel: 0
    subchannels: 2                  # two of the five interlaces
    mcs: 11
    pool:                           # set the receiver up the same way
      structure: interlace_rb
      dmrs_time_pattern_list: [2, 3]
      psfch_period: 4               # every fourth slot ends in PSFCH symbols; the S-SSB's does not count
    sci: {priority: 3, source_id: 18, destination_id: 4660, cast_type: unicast, harq_feedback: true}
    cp_extension: {index: 5}        # starts 34 µs after the start of the second symbol before
  - type: psfch
    name: feedback
    slot: 16
    pool: {psfch_period: 4}         # moves it on to the next PSFCH slot: 16 in frame 0, 17 in frame 1
    symbol: 11                      # the first of its two; 10 and 13 are guards
    harq: ack
    structure: dedicated_interlace
    interlace: 2
    cp_extension: {index: 2}        # leaves 25 µs of the guard
