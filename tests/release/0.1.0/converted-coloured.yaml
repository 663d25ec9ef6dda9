name: relay

places:
  rest_ann: 1
  rest_bob: 1
  rest_cy: 1
  track_ann: 0
  track_bob: 0
  track_cy: 0

definitions:
  rest: rest_ann + rest_bob + rest_cy
  track: track_ann + track_bob + track_cy

transitions:
  start_ann: {in: {rest_ann: 1}, out: {track_ann: 1}}
  start_bob: {in: {rest_bob: 1}, out: {track_bob: 1}}
  start_cy: {in: {rest_cy: 1}, out: {track_cy: 1}}
  stop_ann: {in: {track_ann: 1}, out: {rest_bob: 1}}
  stop_bob: {in: {track_bob: 1}, out: {rest_cy: 1}}
  stop_cy: {in: {track_cy: 1}, out: {rest_ann: 1}}
