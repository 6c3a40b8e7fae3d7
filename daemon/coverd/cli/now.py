"""`coverd now`."""

import os

import click

from coverd.cli.common import Invocation, command, warn
from coverd.cli.players import listing, programmes_of, top_option, versions_at
from coverindex.errors import CoverIndexError


@command
@click.option("--follow", is_flag=True, help="Go on, for each song that a player starts.")
@click.option("--player", metavar="NAME", help="Listen to this player only, such as vlc.")
@top_option
def now(run: Invocation, follow: bool, player: str | None, top: int) -> None:
    """List the versions of the song that a desktop player plays.

    Any player with MPRIS will do: VLC, Strawberry, Rhythmbox, Audacious, or mpv with mpv-mpris.

    \b
    Examples:
      coverd now
      coverd now --follow --player strawberry
    """
    from coverd.players import now as playing
    from coverd.players.mpris import Bus

    def show(song: playing.Loaded) -> None:
        answer = versions_at(run, top, song.entry, path=song.path)
        name, status = song.player.name, song.player.status
        result = {"player": name, "status": status, "path": song.path, **answer}
        run.show(result, lambda _: listing(result, f" ({status} in {name})"))

    with Bus(os.environ) as bus:
        if not follow:
            chosen, notes = playing.current(bus, player, programmes_of(run))
            show(chosen)
            for note in notes:
                warn(note)
            return
        for song in playing.follow(bus, player, programmes_of(run)):
            if song is None:
                warn(f"waiting for {player or 'a player'} to start a song")
            elif song.problem:
                warn(song.problem)
            else:
                try:
                    show(song)
                except CoverIndexError as error:
                    warn(str(error))
