"""The layout, with what has lately been usual for each flight."""

from lanecast.layout.layout import Layout, Route, Routes
from lanecast.layout.trips import Trip
from lanecast.layout.usual import Usual, UsualState
from lanecast.settings import AirportSettings
from lanecast_predictor.cohorts.source import Mix


class Router:
    def __init__(self, airport: AirportSettings, usual: UsualState) -> None:
        self.layout = Layout(airport)
        self.usual = Usual(usual)

    def routes(self, trip: Trip) -> Routes:
        return self.layout.routes(trip, self.usual)

    def routes_of(self, mix: Mix) -> Routes:
        """The routes of someone who may be on any of several trips."""
        if len(mix) == 1:
            return self.routes(mix[0][0])
        shares: dict[Route, float] = {}
        for trip, chance in mix:
            for route, share in self.routes(trip):
                shares[route] = shares.get(route, 0) + chance * share
        return tuple(shares.items())

    def is_scanned(self, trip: Trip) -> bool:
        """Passengers who pass no checkpoint may not be scanned either."""
        return any(route for route, _ in self.routes(trip))
