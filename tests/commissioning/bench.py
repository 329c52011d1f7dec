"""An emulated controller behind a port whose clock is simulated, so that waiting is free."""

from random import Random

from hp110_commissioning.conform.suite import conform
from hp110_emulator.faults import Faults
from hp110_emulator.machine import EmulatedMachine, Scenario
from hp110_protocol.link.address import TcpAddress
from hp110_protocol.link.channel import LinkError
from hp110_protocol.link.codec import decode, encode
from hp110_protocol.link.endpoint import ControllerEnd, Down, Received, Up
from hp110_scheduler.synthetic.generate import generate

JOB = generate("small", placements=60)


class Socket:
    def __init__(self, bench):
        self.bench, self.inbox, self.open = bench, b"", True

    def read(self, timeout_s):
        if not self.inbox:
            if not self.open:
                raise ConnectionResetError("the other end closed the connection")
            self.bench.sleep(timeout_s)
        data, self.inbox = self.inbox, b""
        return data

    def write(self, data):
        if self is self.bench.socket:
            self.bench.turn(data)

    def close(self):
        if self is self.bench.socket:
            self.bench.hang_up()


class Bench:
    address = TcpAddress("127.0.0.1", 7110)

    def __init__(self, controller=EmulatedMachine, end=ControllerEnd, job=JOB, **scenario):
        self.controller = controller(job, Scenario(**scenario), Random(0), "bench")
        self.end, self.socket, self.time = end(Random(0)), None, 0.0
        self.received = []

    def findings(self, consent=True, guided=False):
        """Each check runs only when its finding is asked for."""
        return conform(self, consent=consent, timeout_s=60, guide=self.person if guided else None)

    def run(self, **options):
        return list(self.findings(**options))

    def person(self, request):
        """Does what a guided check asks for."""
        if "fails" in request:
            self.controller.scenario = Scenario(faults=Faults(mispick=1))
        elif "emergency" in request:
            self.controller.scenario = Scenario(faults=Faults(estop=1))
        elif "Switch" in request:
            self.controller.lose_power()
            self.turn()
        return True

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds
        self.turn()

    def connect(self):
        socket = Socket(self)
        if self.socket and self.end.channel:
            self.turn_away(socket)
        else:
            self.socket = socket
        return socket

    def turn_away(self, socket):
        socket.open = False

    def hang_up(self):
        if self.socket:
            self.socket.open, self.socket = False, None
        self.handle(self.end.close("hung up"))

    def turn(self, data=b""):
        while self.controller.due is not None and self.controller.due <= self.time:
            if self.controller.scenario.faults in (Faults(mispick=1), Faults(estop=1)):
                self.controller.scenario = Scenario()
            self.controller.finish_trip()
        self.handle(self.end.receive(data, self.time))
        if self.socket:
            self.socket.inbox += self.end.outgoing(self.time)

    def handle(self, events):
        self.act()
        for event in events:
            match event:
                case Up():
                    self.controller.link_up(self.time)
                case Down():
                    self.controller.link_down(event.last_heard)
                case Received():
                    self.receive(event.message)
            self.act()

    def receive(self, data):
        try:
            message = decode(data)
        except LinkError:
            self.malformed()
            return
        if message:
            self.received.append(message)
            self.controller.receive(message, self.time)
        else:
            self.unknown_type()

    def malformed(self):
        self.hang_up()

    def unknown_type(self):
        pass

    def act(self):
        effects = self.controller.take_effects()
        if effects.drop_link:
            self.hang_up()
        for message in effects.messages:
            self.end.send(encode(message))
