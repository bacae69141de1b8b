package scpi

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

func TestCommands(t *testing.T) {
	for name, script := range map[string]string{
		"syntax": `
			*idn? => nrtx,sim,0,~
			SOURce1:FREQuency:CW?;:freq?;Frequency:Fixed? => 2000000000;2000000000;2000000000
			sour:freq 2.05ghz ; pow -68DBM;:SOUR:FREQ?;POW:LEV:IMM:AMPL? => 2050000000;-68
			FREQ +2.00000000E+009;FREQ?;;POW? => 2000000000;-68
			FREQ 2001 MHZ;FREQ? => 2001000000
			TRAN2:POW -6;STAT 0;*WAI;POW?;STAT?;:TRAN:STAT?;CAT? => -6;0;1;"data","qam[1]"
			OUTP 0;OUTP?;OUTP:STAT 1.0;STAT? => 0;1
			FETC:COUN? dropped_subframes;COUN? 'REAL_TIME_PRIORITY';:FETC:LOCK?;COUN:ALL? => 0;0;UNKNOWN;{"dropped_subframes":0,~
			FETC:LOCK:SYNC?;:FETC:PRE:COUN?;:FETC:PRE? => UNKNOWN;0;9.91E37,~
			SYST:ERR?;VERS?;*TST? => 0,"No error";1999.0;0
			SYST:HELP:HEAD? => "*IDN?",~"[SOURce][:SIGNal<n>]:TRANsmission<n>:POWer"`,
		"errors": `
			FREQU 2e9;SYST:ERR? => -113,"Undefined header;FREQU~
			*IDN;SYST:ERR? => -113,~
			POW-60;SYST:ERR? => -102,~
			OUTP2 ON;SYST:ERR? => -114,~
			TRAN3:POW 0;:SYST:ERR? => -114,~use 1 to 2
			TRAN0:POW?;:SYST:ERR? => -114,~
			SIGN2:SNR 3;:SYST:ERR? => -114,~
			POW;SYST:ERR? => -109,~
			POW 1,;SYST:ERR? => -109,~
			POW 1,2;SYST:ERR? => -108,~
			*RST 1;OUTP?;SYST:ERR? => 1;-108,~
			POW "-60";SYST:ERR? => -104,~
			POW ~;SYST:ERR? => -104,~
			POW -60 W;SYST:ERR? => -131,~use dBm
			*ESE 3 dB;SYST:ERR? => -138,~
			SCEN "a"b;SYST:ERR? => -103,~
			SCEN:DATA #2x;:SYST:ERR? => -161,~
			OUTP MAYBE;SYST:ERR? => -224,~
			FETC:COUN? µ±;:SYST:ERR? => -224,~""u+/-"" is no counter
			FREQ 2000000001;SYST:ERR? => -222,"Data out of range;FREQ: 2000.000001 MHz is no whole number of kHz~
			SCEN "nru-uplink";SYST:ERR? => -221,~restart to change that
			SCEN "nothing";SYST:ERR? => -256,~
			FREQ?;POW?;SYST:ERR? => 2000000000;-70;0,"No error"`,
		"a line is one change": `
			POW -75;FREQ 2.1e9;FREQ?;POW?;GAIN?;LEV? => 2100000000;-75;20;-20
			FREQ 2e9;FREQ?;SYST:ERR? => 2100000000;-222,~-75 dBm is outside the power table
			SNR 3;LEV 99;TRAN:STAT OFF;:SNR?;TRAN:STAT? => 9.9E37;1
			NOTHING;OUTP OFF;OUTP ON;OUTP? => 0
			POW 0;OUTP ON;*OPC?;OUTP? => 1;0
			OUTP ON;OUTP OFF;OUTP? => 0
			OUTP OFF;OUTP ON;OUTP? => 1
			POW 0;OUTP OFF;OUTP? => 0`,
		"gain": `
			GAIN 15;POW?;LEV? => -65;-15
			GAIN 20.25;GAIN?;SYST:ERR? => 15;-222,~GAIN: 20.25 dB is above the highest gain that is allowed; use at most 20 dB
			POW -55;GAIN?;SYST:ERR? => 15;-222,~use -70.00 to -60.00 dBm
			GAIN 5;POW?;SCEN:WARN? => 9.91E37;"~not known`,
		"advance and noise": `
			TADV? => 4096
			TADV:STEP 33;STEP 30;:TADV? => 5120
			TADV 1 us;TADV? => 1966
			TADV 1024;TADV:STEP 29;:TADV?;SYST:ERR? => 1966;-222,~
			TADV:STEP 64;:SYST:ERR? => -222,~
			SNR 7.5 dB;SNR? => 7.5
			TRAN1 OFF;TRAN2 OFF;SYST:ERR? => -222,~noise only accompanies a signal
			SNR 9.9e+37;SNR?;SNR 3;SNR?;SNR inf;SNR?;SNR 9.91E37;SYST:ERR? => 9.9E37;3;9.9E37;-222,~
			SNR 3;SNR OFF;TRAN1 OFF;TRAN2 OFF;SNR?;SYST:ERR? => 9.9E37;0,~
			*RST;OUTP?;TADV?;TRAN2? => 0;4096;1`,
		"status": `
			*ESR?;*ESR?;*STB? => 128;0;16
			*ESE 48;*SRE 255;*ESE?;*SRE? => 48;191
			*STB? => 0
			A;*STB? => 100
			*ESR? => 32
			POW 0;*OPC;*ESR?;SYST:ERR:COUN? => 17;2
			SYST:ERR:ALL? => -113,~",-222,"
			` + strings.Repeat("A;", 40) + `SYST:ERR:COUN?;ALL? => 32;-113,~",-350,"Queue overflow"
			A;*CLS;*STB?;*ESR? => 0;0`,
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { start(t).connect().play(t, script) })
		})
	}
}

func TestABadValueGetsTheMessageOfTheCommandLine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t)
		_, err := scenario.Load(filepath.Join(r.folder, "bench.yaml"), scenario.Override{Key: "radio.power", Value: "-20 dBm", Origin: "POWer"})
		r.connect().expect(t, "POWer -20;SYST:ERR?", `-222,"Data out of range;`+err.Error()+`"`)
	})
}

func TestOPCWaitsUntilTheFrameIsOnAir(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		made := time.Now()
		c := start(t).connect()
		var frame time.Duration
		asked := time.Since(made)
		_, err := fmt.Sscanf(c.ask(t, "POW -65;*OPC?;FETC:FRAM?"), "1;%d", &frame)
		if at := frame * 10 * time.Millisecond; err != nil || at < asked || at > time.Since(made) {
			t.Errorf("it was asked at %v and answered at %v, for frame %d: %v", asked, time.Since(made), frame, err)
		}
	})
}

func TestWhatIsSetBeforeOutputOffNeverRadiates(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t)
		r.connect().expect(t, "LEV 6;OUTP OFF;LEV?;SYST:ERR?", `6;0,"No error"`)
		if clipped := r.Transmitter.Stats().Radio.ClippedSamples; clipped != 0 {
			t.Errorf("%d samples were sent at that level", clipped)
		}
	})
}

// triggered is the simulated radio with a USRP's clock, and a pulse 3.5 ms into each of its frames.
type triggered struct {
	radio.Device
	made time.Time
}

func (d triggered) Format() radio.Format {
	f := d.Device.Format()
	f.RemoteClock = true
	return f
}

func (d triggered) Now() (nr.Samples, error) { return d.Format().Samples(time.Since(d.made)), nil }

func (d triggered) LastPulse() (nr.Samples, error) {
	now, err := d.Now()
	return now - nr.Mod(now-d.Format().Samples(3500*time.Microsecond), d.Format().Samples(10*time.Millisecond)), err
}

func TestAClientWorksInTheFramesOfATrigger(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		made := time.Now()
		device := triggered{sim.New(sim.Config{Rate: 1920 * nr.KHz, Ports: 1, Lead: 4 * time.Millisecond}), made}
		c := startWith(t, operators+"sync: {source: trigger, sfn_offset: 500}", transmitter.Options{Device: device}).connect()
		var frame time.Duration
		_, err := fmt.Sscanf(c.ask(t, "TADV:STEP 33;:FETC:LOCK:SYNC?;:FETC:FRAM?"), "LOCKED;%d", &frame)
		const firstPulse = 13500 * time.Microsecond // after the first reading of the input
		if since := time.Since(made) - firstPulse - (frame%1024-500)*10*time.Millisecond; err != nil || since < 0 || since > 3*time.Millisecond {
			t.Errorf("it answered %v after frame %d: %v", since, frame, err)
		}
		const signal = "frequency: 2 GHz, carriers: [{scs: 15, size: 6}], transmissions: [{type: qam}]"
		c.play(t, `
			SCEN:DATA "{link: downlink, `+signal+`}";:SYST:ERR? => -224,~a downlink does not follow
			SCEN:DATA "{link: downlink, sync: {source: time}, `+signal+`}";:SYST:ERR? => -224,~a downlink does not follow
			SCEN:DATA "{link: uplink, `+signal+`}";:FREQ 2.1e9;POW -75;:SYST:ERR?;:FETC:LOCK:SYNC? => 0,"No error";LOCKED
			*RST;OUTP ON;:SYST:ERR?;:FETC:LOCK:SYNC?;:FETC:COUN? dropped_subframes => 0,"No error";LOCKED;0`)
	})
}

func TestWhatAClientMayLoad(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const plain = "frequency: 2.1 GHz\ncarriers: [{scs: 15, size: 6}]\n"
		const qam = plain + "transmissions: [{type: qam, name: 'a;b'}]\n"
		r := start(t)
		outside := r.write(t, "../outside.yaml", qam)
		r.write(t, "cases/inside.yaml", qam+"radio: {power: -72 dBm, max_gain: 80}")
		must(t, os.Symlink(outside, filepath.Join(r.folder, "link.yaml")))
		c := r.connect()
		for text, want := range map[string]string{
			qam + "radio: {device: 'uhd:type=virtual'}":                             "a client cannot name a radio",
			qam + "radio: {gain: 30, max_gain: 30}":                                 "above the highest gain",
			plain + "transmissions: [{type: grid, file: ../table.csv}]":             "outside the scenario's folder",
			plain + "transmissions: [{type: pusch, payload_file: " + outside + "}]": "outside the scenario's folder",
			plain + "transmissions: [{type: pusch, payload_file: link.yaml}]":       "escapes",
			"{frequency: 2 GHz, signals: [{file: ../outside.yaml}]}":                "outside the scenario's folder",
			"{frequency: 2 GHz, signals: [{file: link.yaml}]}":                      "escapes",
		} {
			c.expect(t, "SCEN:DATA "+asBlock(text)+";:SYST:ERR?", "-224,~"+want)
		}
		c.play(t, `
			SCEN "../outside.yaml";SYST:ERR? => -224,~outside the scenario's folder
			SCEN "`+outside+`";SYST:ERR? => -224,~outside the scenario's folder
			SCEN "link.yaml";SYST:ERR? => -224,~escapes
			SCEN "cases";SYST:ERR? => -224,~is a folder
			FREQ?;POW? => 2000000000;-70
			SCEN "cases/inside.yaml";FREQ?;POW?;TRAN:CAT?;:SCEN:WARN? => 2100000000;-72;"a;b";"~radio.max_gain: it has no effect
			GAIN 21;SYST:ERR? => -222,~above the highest gain
			SCEN:DATA "{frequency: 2.1 GHz, signals: [{file: cases/inside.yaml}, {file: cases/inside.yaml}]}";:POW? => -72
			SIGN2:TRAN:POW -9;POW?;:TRAN:POW? => -9;0
			SCEN "bench.yaml";FREQ?;POW?;SYST:ERR? => 2000000000;-70;0,"No error"`)
		c.expect(t, "SCEN:DATA "+asBlock(qam)+";:SCEN?", `"~(sent)"`)
	})
}

func TestAReloadReplacesWhatClientsHaveSet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t)
		c := r.connect()
		c.expect(t, "FREQ 2.1e9;OUTP OFF;OUTP?", "0")
		s, err := scenario.Load(r.write(t, "bench.yaml", operators+"level: -18"))
		must(t, err)
		_, err = r.Reload(t.Context(), s)
		must(t, err)
		c.expect(t, "FREQ?;OUTP?;LEV -30;*RST;LEV?", "2000000000;0;-18")
	})
}

func TestAWebPageCannotCommand(t *testing.T) {
	const body = "\r\nHost: 127.0.0.1:5025\r\nContent-Type: text/plain\r\n\r\nOUTP OFF\n"
	for _, request := range []string{
		"POST / HTTP/1.1" + body, "GET /;*RST; HTTP/1.1" + body, "OPTIONS * HTTP/1.1" + body, "GET /';*RST HTTP/1.1" + body,
		"POST /" + strings.Repeat("a", 2*maxLine) + " HTTP/1.1" + body, "\x16\x03\x01\x02\x00\nOUTP OFF\n", "OUTP OFF",
	} {
		synctest.Test(t, func(t *testing.T) {
			r := start(t)
			page := r.connect()
			_, _ = io.WriteString(page, request) // it may be cut short
			if !strings.HasSuffix(request, "\n") {
				page.Close() // half a line is never carried out
			}
			if !page.closed() {
				t.Errorf("%.30q leaves the connection open", request)
			}
			time.Sleep(time.Second)
			r.connect().expect(t, "OUTP?;SYST:ERR?", `1;0,"No error"`)
		})
	}
}

func TestNoClientHoldsAnotherUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t)
		for text, want := range map[string]string{strings.Repeat("A", maxLine+1): "-363,~", "SCEN:DATA #9999999999": "-223,~"} {
			greedy := r.connect()
			if _, _ = io.WriteString(greedy, text); !greedy.closed() {
				t.Errorf("%.30q leaves the connection open", text)
			}
			r.connect().expect(t, "SYST:ERR?", want)
		}
		var idle []client
		for i := range maxClients {
			idle = append(idle, r.connect())
			_, err := io.WriteString(idle[i], []string{"POW -61;", "SCEN:DATA #3100abc", "*IDN?\n"}[i%3])
			must(t, err)
			synctest.Wait()
		}
		r.connect().expect(t, "POW -62;POW?", "-62")
		if !idle[0].closed() || idle[1].closed() {
			t.Error("the client that was silent longest did not make room")
		}
		if time.Sleep(writeTimeout); !idle[2].closed() {
			t.Error("a client that reads nothing is still there")
		}
	})
}

func TestAThousandChangesCostNoSubframeAndNoMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t)
		c := r.connect()
		held := func() (heap int64, goroutines int) {
			synctest.Wait()
			runtime.GC()
			runtime.GC() // which empties the pools
			var m runtime.MemStats
			runtime.ReadMemStats(&m)
			return int64(m.HeapAlloc), runtime.NumGoroutine()
		}
		var heap int64
		var goroutines int
		for i := range 1100 {
			if i == 100 {
				heap, goroutines = held()
			}
			change := []string{"POW -6%d", "SNR 2%d", "TADV %d000", "TRAN2:POW -%d", "SCEN 'bench.yaml';LEV -15.%d"}[i%5]
			c.expect(t, fmt.Sprintf("LEV -15;"+change, i%7+1)+";*OPC?;:SYST:ERR?", `1;0,"No error"`)
		}
		heapAfter, goroutinesAfter := held()
		s := r.Transmitter.Stats().Radio
		t.Logf("%d subframes, and the heap went from %d to %d bytes", s.Subframes, heap, heapAfter)
		if heapAfter-heap > 50_000 || goroutinesAfter != goroutines || s.DroppedSubframes+s.Underruns+s.LateBursts != 0 || s.Subframes < 10_000 {
			t.Errorf("%d goroutines became %d: %+v", goroutines, goroutinesAfter, s)
		}
	})
}

// FuzzMessage goes as far as the scenario that a line would put on air.
func FuzzMessage(f *testing.F) {
	for _, seed := range []string{
		"*IDN?\n", "SOUR:FREQ 2.1e+009 Hz;POW -60dBm\r\n", ":SIGN1:TRAN2:STAT OFF;POW -3\n", "TADV:STEP 33;:SNR OFF\n", "GAIN 1,'a''b',\"c\"\n",
		"SCEN:DATA #15a: b\n;*OPC?\n", "SCEN prach\n", "GET / HTTP/1.1\n", "*ESE 255\n",
	} {
		f.Add(seed)
	}
	s, err := scenario.Read("none.yaml", strings.NewReader(operators[:strings.Index(operators, "radio:")]))
	must(f, err)
	f.Fuzz(func(t *testing.T, text string) {
		commands, err := readMessage(bufio.NewReader(strings.NewReader(text)))
		if err == nil && !strings.Contains(text, "\n") {
			t.Fatal("half a line was taken")
		}
		var at path
		for _, c := range commands {
			e, target, bad := at.resolve(c.header)
			if bad == nil && e.set != nil && e.form == setting && len(c.arguments) > 0 && e.pattern != "OUTPut:[STATe]" {
				l := &line{Instrument: &Instrument{}}
				bad = e.set(call{l, target, c.header, c.arguments[0]})
				d := draft{scenario: s}
				for _, edit := range append(l.edits, (*draft).settle) {
					if bad == nil {
						bad = edit(&d)
					}
				}
			}
			if bad != nil && strings.ContainsFunc(bad.Error(), func(r rune) bool { return r < ' ' || r > '~' }) {
				t.Fatalf("the error %q is not one line of ASCII", bad)
			}
		}
	})
}
