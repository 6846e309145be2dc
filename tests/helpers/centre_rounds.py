"""Three fixed nights for the distribution centre, written stop by stop as its manager might."""

from patrolc_compiler.walks.distances import steps_from
from support import compiled

DESK = "Control room"
CHECKPOINTS = ["Pharma cold store", "Generator", "Pump house", "Battery room"]
VALUABLES = ["High value cage", "Pharma cold store", "Loading dock", "Server room"]
SHORTEST_STOP, BREAK = 2, 15  # rounds


class Walk:
    def __init__(self, game, start):
        self.network, self.rounds, self.places = compiled(game).network, game.rounds, [start]

    def stop(self, place, rounds=SHORTEST_STOP):
        network = self.network

        def onward(vertex):
            return network.moves(vertex, "defender", 1)

        distance, here = steps_from([network.number[place]], onward), network.number[self.places[-1]]
        while distance[here]:
            here = min(onward(here), key=distance.get)
            self.places.append(network.names[here])
        self.places += [place] * rounds
        return self

    def post(self, place, until):
        return self.stop(place).stop(place, max(0, round_at(until) + 1 - len(self.places)))

    def tour(self, places, until):
        """Walks whole laps, and begins none after that time."""
        while len(self.places) <= round_at(until):
            for place in places:
                self.stop(place)
        return self

    def route(self):
        return self.post(self.places[0], "06:00").places[1 : self.rounds + 1]


def round_at(time):
    hours, minutes = map(int, time.split(":"))
    return ((hours - 18) % 24 * 60 + minutes) // 2


def _night(game, first, between):
    """The first rover keeps the checkpoints. The second does the errands, and `between` them what the plan says."""
    second = Walk(game, DESK)
    between(second, "21:10").post("Gatehouse", "22:04")
    between(second, "22:30").stop("Canteen", BREAK)
    between(second, "00:40").post(DESK, "02:44")
    between(second, "05:00")
    controller = Walk(game, DESK).post(DESK, "02:00").stop("Canteen", BREAK)
    routes = {"rover.1": first.route(), "rover.2": second.route(), "controller": controller.route()}
    routes["loaders"] = [None] * round_at("04:00") + ["Loading dock"] * (game.rounds - round_at("04:00"))
    return {"probability": 1, "routes": routes}


def written_nights(game):
    def circling():
        return Walk(game, DESK).tour(CHECKPOINTS, "23:40").stop("Canteen", BREAK).tour(CHECKPOINTS, "04:50")

    def guarding_the_yard():
        walk = Walk(game, DESK)
        for time in ("19:40", "21:20", "23:00", None, "02:20", "04:00"):
            for place in CHECKPOINTS:
                walk.stop(place)
            walk.post("Trailer park", time) if time else walk.stop("Canteen", BREAK).post("Aisle B", "00:40")
        return walk.tour(CHECKPOINTS, "04:10").post("Trailer park", "05:40")

    return {
        "one rover on the checkpoints, one on the valuables": _night(
            game, circling(), lambda walk, until: walk.tour(VALUABLES, until)
        ),
        "one on the checkpoints, one posted by the cage": _night(
            game, circling(), lambda walk, until: walk.post("Aisle B", until)
        ),
        "posts by the cage and the trailers, left for the checkpoints": _night(
            game, guarding_the_yard(), lambda walk, until: walk.post("Aisle B", until)
        ),
    }
