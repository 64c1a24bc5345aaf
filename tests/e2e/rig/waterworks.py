"""A circuit of 200 blocks, as a waterworks might have: pumps, filters, a step chain and alarms."""

PUMPS, FILTERS, STEPS = 6, 3, 6


class Waterworks:
    """`blocks` and `outputs` are those of a circuit file, and `names` the terminals' names."""

    def __init__(self):
        self.blocks, self.outputs = {}, {}
        self.names = {"I1": "Automatic", "I2": "Emergency stop", "I3": "Reset", "AI1": "Reservoir"}
        self.ready = self.gate("and", "I1", "!I2", name="Ready")
        self.flash = self.add("Flash", "pulse-generator", En="M27", TH="500ms", TL="500ms")
        self.wire("M27", self.gate("and", "M26", "!C1"), "Flash the lamp")
        faults = [self.pump(n) for n in range(1, PUMPS + 1)]
        faults += [self.filter(n) for n in range(1, FILTERS + 1)]
        for n in range(1, STEPS + 1):
            self.step(n)
        self.dosing()
        self.alarms(faults)

    def add(self, name, function, **settings):
        block = f"B{len(self.blocks) + 1}"
        self.blocks[block] = {"name": name, "function": function, **settings}
        return block

    def gate(self, function, *inputs, name=""):
        """Most have no name, as a 0BA6 holds only 100."""
        return self.add(name, function, inputs=list(inputs))

    def wire(self, terminal, source, name):
        self.outputs[terminal] = source
        self.names[terminal] = name
        return terminal

    def pump(self, n):
        hand, runs, fault = f"I{2 + 2 * n}", f"I{3 + 2 * n}", f"M{n}"
        self.names |= {hand: f"P{n} by hand", runs: f"P{n} contactor"}
        level = self.add(f"P{n} full", "analog-threshold", Ax="AI1", On=900 - 90 * n, Off=200)
        auto = self.gate("and", self.ready, f"!{level}")
        delay = self.add(f"P{n} wait", "on-delay", Trg=auto, T=f"{n}s")
        call = self.gate("or", delay, hand)
        rest = self.add(f"P{n} rest", "off-delay", Trg=f"Q{n}", T="30s")
        free = self.gate("or", f"!{rest}", f"Q{n}")
        run = self.gate("and", call, free, f"!{fault}", "!I2", name=f"P{n} run")
        self.wire(f"Q{n}", run, f"Pump {n}")
        starts = self.add(f"P{n} uses", "counter", R="C2", Cnt=run, On=5000, Off=5000)
        self.outputs[f"X{n}"] = self.add("", "message-text", En=starts, lines=[f"Service P{n}"])

        differs = self.gate("xor", f"Q{n}", runs)
        late = self.add(f"P{n} late", "on-delay", Trg=differs, T="5s")
        seen = self.gate("and", "I3", f"!{differs}")
        trip = self.add(f"P{n} trip", "latching-relay", S=late, R=seen, retentive=True)
        lines = [f"Pump {n} tripped"]
        self.outputs[f"X{PUMPS + n}"] = self.add("", "message-text", En=trip, lines=lines)
        return self.wire(fault, trip, f"Pump {n} fault")

    def filter(self, n):
        ahead, behind, washing = f"AI{2 * n}", f"AI{2 * n + 1}", f"M{6 + n}"
        self.names |= {ahead: f"F{n} inlet", behind: f"F{n} outlet", f"I{15 + n}": f"F{n} wash now"}
        loss = self.add(f"F{n} loss", "analog-comparator", Ax=ahead, Ay=behind, On=150, Off=100)
        dirty = self.add(f"F{n} dirt", "on-delay", Trg=loss, T="2m")
        night = self.add(f"F{n} time", "weekly-timer", Days1="M--T---", On1="02:00", Off1="02:05")
        due = self.gate("or", dirty, night, f"I{15 + n}")
        others = [f"M{6 + other}" for other in range(1, FILTERS + 1) if other != n]
        go = self.gate("and", due, self.gate("nor", *others), self.ready)
        done = self.gate("and", "M18", washing)
        end = self.gate("or", done, "I2")
        wash = self.add(f"F{n} wash", "latching-relay", S=go, R=end)
        self.wire(washing, wash, f"Filter {n} washing")
        shut = self.add(f"F{n} shut", "on-off-delay", Trg=wash, TH="2s", TL="10s")
        self.wire(f"Q{6 + n}", f"!{shut}", f"Filter {n} valve")

        long = self.add(f"F{n} long", "on-delay", Trg=washing, T="30m")
        burst = self.add(f"F{n} high", "analog-threshold", Ax=ahead, On=950, Off=900)
        bad = self.gate("or", long, burst)
        fault = self.add(f"F{n} bad", "latching-relay", S=bad, R="I3")
        return self.wire(f"M{9 + n}", fault, f"Filter {n} fault")

    def step(self, n):
        """Each step of a wash is a flag, which the one before sets and the one after resets."""
        before = f"M{11 + n}" if n > 1 else self.gate("or", "M7", "M8", "M9")
        over = self.add(f"S{n} time", "on-delay", Trg=before, T=f"{20 * n}s")
        enter = self.gate("and-edge", over, self.ready)
        leave = self.gate("or", f"M{13 + n}" if n < STEPS else "!M7", "I2")
        step = self.add(f"Step {n}", "latching-relay", S=enter, R=leave)
        self.wire(f"M{12 + n}", step, f"Wash step {n}")
        if n <= 4:
            drive = self.gate("and", step, "!M26")
            soft = self.add("", "off-delay", Trg=drive, T="3s")
            self.wire(f"Q{9 + n}", soft, ["Drain", "Air blower", "Wash pump", "Rinse"][n - 1])

    def dosing(self):
        self.names["AI8"] = "Chlorine"
        flow = self.gate("or", "Q1", "Q2", "Q3", "Q4", name="Flow")
        goal = self.add("Setpoint", "analog-mux", En="hi", S1="I19", V1=300, V2=300, V3=450)
        scaled = self.add("Scaled", "analog-amplifier", Ax="AI8", gain=0.8)
        control = self.add("Dose", "pi-controller", AM=flow, PV=scaled, SP=goal, Max=1000, Min=0)
        self.wire("AQ1", control, "Dosing rate")
        self.wire("Q14", self.add("Stroke", "pwm", En=flow, Ax=control, T="4s"), "Dosing pump")
        low = self.add("Too low", "analog-threshold", Ax=scaled, On=goal, Off=100)
        lasting = self.add("", "on-delay", Trg=self.gate("and", f"!{low}", flow), T="10m")
        self.wire("M19", lasting, "Chlorine low")

    def alarms(self, faults):
        groups = [self.gate("or", *faults[i : i + 3]) for i in range(0, len(faults), 3)]
        any_fault = self.gate("or", *groups, "M19")
        self.wire("M26", any_fault, "Any fault")
        steady = self.gate("and", any_fault, "!M27")
        self.wire("Q15", self.gate("or", steady, self.flash), "Alarm lamp")
        new = self.gate("and-edge", any_fault)
        horn = self.add("Horn", "off-delay", Trg=new, R="I3", T="1m")
        day = self.add("Daytime", "weekly-timer", Days1="MTWTFSS", On1="07:00", Off1="20:00")
        self.wire("Q16", self.gate("and", horn, day), "Horn")
        for n in range(1, 6):
            self.names[f"I{19 + n}"] = f"Door {n}"
            opened = self.add(f"Door {n}", "on-delay", Trg=f"!I{19 + n}", T="15s")
            armed = self.gate("and", opened, self.gate("nor", "F1", day))
            entry = self.add(f"Entry {n}", "latching-relay", S=armed, R="I3")
            self.wire(f"M{19 + n}", entry, f"Intruder {n}")
