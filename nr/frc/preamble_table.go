package frc

import "github.com/nrtx/nrtx/nr/prach"

// preambles is TS 38.104 V19.4.0 Annex A.6, with each N_CS as the zeroCorrelationZoneConfig that gives it.
var preambles = []Preamble{
	{"A.6-1", []string{"0"}, 1250, 839, prach.Unrestricted, 1, 22, 32},
	{"A.6-1", []string{"1"}, 1250, 839, prach.Unrestricted, 0, 22, 0},
	{"A.6-1", []string{"A1", "A2", "A3", "B4", "C0", "C2"}, 15000, 139, prach.Unrestricted, 11, 0, 0},
	{"A.6-1", []string{"A1", "A2", "A3", "B4", "C0", "C2"}, 30000, 139, prach.Unrestricted, 14, 0, 0},
	{"A.6-2", []string{"A1", "A2", "A3", "B4", "C0", "C2"}, 60000, 139, prach.Unrestricted, 15, 0, 0},
	{"A.6-2", []string{"A1", "A2", "A3", "B4", "C0", "C2"}, 120000, 139, prach.Unrestricted, 15, 0, 0},
	{"A.6-3", []string{"0"}, 1250, 839, prach.TypeA, 0, 384, 0},
	{"A.6-4", []string{"0"}, 1250, 839, prach.TypeB, 0, 30, 30},
	{"A.6-5", []string{"A2", "B4", "C2"}, 15000, 139, prach.Unrestricted, 11, 0, 0},
	{"A.6-5", []string{"A2", "B4", "C2"}, 30000, 139, prach.Unrestricted, 14, 0, 0},
	{"A.6-6", []string{"A2", "B4", "C2"}, 15000, 1151, prach.Unrestricted, 12, 0, 0},
	{"A.6-6", []string{"A2", "B4", "C2"}, 30000, 571, prach.Unrestricted, 14, 0, 0},
	{"A.6-7", []string{"C2"}, 120000, 139, prach.Unrestricted, 0, 0, 0},
	{"A.6-8", []string{"A2", "B4", "C2"}, 120000, 571, prach.Unrestricted, 15, 0, 0},
	{"A.6-8", []string{"A2", "B4", "C2"}, 120000, 1151, prach.Unrestricted, 15, 0, 0},
	{"A.6-8", []string{"A2", "B4", "C2"}, 480000, 139, prach.Unrestricted, 15, 0, 0},
	{"A.6-8", []string{"A2", "B4", "C2"}, 480000, 571, prach.Unrestricted, 15, 0, 0},
	{"A.6-9", []string{"A2", "B4", "C2"}, 120000, 139, prach.Unrestricted, 15, 0, 0},
}
