"""ludjax inside other projects. Each module needs its own peer, and no other.

fen: Chess positions as FEN, without any peer.
mctx_model: a game as the model that mctx searches.
pgx_env: a game behind pgx's `Env`.
open_spiel_bot: our search as an OpenSpiel bot.
open_spiel_names: OpenSpiel's moves under our names.
"""
