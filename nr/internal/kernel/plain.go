package kernel

const vectors = false

func shiftAVX2(_, _ []uint64, _ int)                                {}
func sumWindowsAVX2(_ *[WindowWords]uint64, _ []uint64, _ []Window) {}
func foldCLMUL(_ []uint64, _ uint64, _ *[4]uint64) (_, _ uint64)    { return 0, 0 }
