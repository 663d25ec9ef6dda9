# A runway safety monitor. Aircraft 0 is one's own, and 1..T are targets on an X by N by Z grid.
# In each cycle they all move, each is given a status, and an alarm is set for each target.
# Origin: Siminiceanu and Ciardo, "Formal verification of the NASA Runway Safety Monitor", in the
# version among the examples of Siminiceanu's EVMDD checker; N = 5 is the instance published there.
#
# This does NOT give the counts of Table 1 of Wan and Ciardo (2.97e13 for N = 5, 8.87e14 for N = 10), so
# its times are not comparable with the paper's. It gives 2.44e8 and 9.56e8. The paper does not say what
# N is, and its counts grow 30-fold from N = 5 to 10.
# As published, with X = 3, no aircraft ever takes off or rolls out: the events is_rolling need X >= 4.
# No such instance that we could count fits the paper either. With one target, for N = 5 and 10:
#   X = 4: 5.10e8, 1.99e9            X = 5: 8.34e8, 3.26e9
#   X = Z = N: 2.07e9, 1.19e11       X = 4, S = N: 4.38e10, 7.08e12
name: rips
parameters: {N: 3, T: 1, X: 3, Z: 3, S: 2}
requires: N >= 1 and T >= 0 and X >= 1 and Z >= 1 and S >= 1

variables:
  # Outside the zone all six are 0. A speed of S means standing still on that axis.
  # As in the origin, vx stops at S, so nothing moves towards a greater x.
  x[0..T]: {range: 0..X, init: 0}
  y[0..T]: {range: 0..N, init: 0}
  z[0..T]: {range: 0..Z, init: 0}
  vx[0..T]: {range: 0..S, init: 0}
  vy[0..T]: {range: 0..2*S, init: 0}
  vz[0..T]: {range: 0..2*S, init: 0}
  status[0..T]: {values: [out, taxi, takeoff, climbing, landing, rollout, flythrough], init: out}
  phase[0..T]: {values: [moving, classifying, judging, done], init: moving}
  alarm[1..T]: false

definitions:
  # The speeds that agree with a step of d along an axis.
  least[d in -1..1]: if d > 0 then S + 1 else 0
  most[d in -1..1]: if d < 0 then S - 1 else 2*S

  outside[a in 0..T]: phase[a] = moving and x[a] = 0
  slow[a in 0..T]: vx[a] in S - S/2..S + S/2
  using_runway[a in 0..T]: status[a] in {takeoff, climbing, landing, rollout}

  # Of aircraft a towards b, where one of the two is one's own.
  closing[a in 0..T, b in 0..T]: vy[a] >= S and y[b] >= y[a] or vy[a] <= S and y[b] <= y[a]
  in_path[a in 0..T, b in 0..T]: vy[a] > S and y[b] >= y[a] or vy[a] < S and y[b] <= y[a]
  parallel[a in 0..T, b in 0..T]: vy[a] > S and vy[b] > S or vy[a] < S and vy[b] < S
  # The last bound uses x[0], not z[0], as the origin does.
  near[t in 0..T]: x[t] in x[0]-1..x[0]+1 and y[t] in y[0]-1..y[0]+1 and z[t] in z[0]-1..x[0]+1
  threatens[a in 0..T, b in 0..T if a != b and a*b = 0]: >
    status[b] = taxi and status[a] in {takeoff, climbing, landing} and closing[a, b]
    or status[b] = taxi and status[a] = rollout and closing[a, b] and near[a + b]
    or status[b] = rollout and using_runway[a] and (closing[a, b] or parallel[a, b] and near[a + b])
    or status[b] = flythrough and using_runway[a] and in_path[a, b] and near[a + b]

events:
  stay_out[a in 0..T]:
    when: outside[a]
    do: {"phase[a]": classifying}
  enter_right[a in 0..T]:
    when: outside[a]
    do: {"phase[a]": classifying, "x[a]": X, "y[a]": 1..N, "z[a]": 1..Z,
         "vx[a]": 0..S-1, "vy[a]": any, "vz[a]": any}
  enter_front[a in 0..T]:
    when: outside[a]
    do: {"phase[a]": classifying, "x[a]": 1..X, "y[a]": 1, "z[a]": 1..Z,
         "vx[a]": any, "vy[a]": S+1..2*S, "vz[a]": any}
  enter_back[a in 0..T]:
    when: outside[a]
    do: {"phase[a]": classifying, "x[a]": 1..X, "y[a]": N, "z[a]": 1..Z,
         "vx[a]": any, "vy[a]": 0..S-1, "vz[a]": any}
  enter_above[a in 0..T]:
    when: outside[a]
    do: {"phase[a]": classifying, "x[a]": 1..X, "y[a]": 1..N, "z[a]": Z,
         "vx[a]": any, "vy[a]": any, "vz[a]": 0..S-1}
  leave[a in 0..T]:
    when:
      - phase[a] = moving
      - x[a] = 1 or x[a] = X and vx[a] = S
        or y[a] = 1 and vy[a] <= S or y[a] = N and vy[a] >= S or z[a] = Z and vz[a] >= S
    do: {"phase[a]": classifying, "x[a]": 0, "y[a]": 0, "z[a]": 0, "vx[a]": 0, "vy[a]": 0, "vz[a]": 0}
  # Each speed changes by at most one, to a value that agrees with the step.
  move[a in 0..T, dx in -1..0, dy in -1..1, dz in -1..1]:
    when:
      - phase[a] = moving and x[a] > 0
      - x[a] + dx in 1..X and y[a] + dy in 1..N and z[a] + dz in 1..Z
      - vy[a] in least[dy]-1..most[dy]+1 and vz[a] in least[dz]-1..most[dz]+1
    do:
      phase[a]: classifying
      x[a]: x[a] + dx
      y[a]: y[a] + dy
      z[a]: z[a] + dz
      vx[a]:
        - max(0, vx[a] - 1)
        - min(S + dx, vx[a])
        - min(S + dx, vx[a] + 1)
      vy[a]:
        - max(least[dy], vy[a] - 1)
        - max(least[dy], min(most[dy], vy[a]))
        - min(most[dy], vy[a] + 1)
      vz[a]:
        - max(least[dz], vz[a] - 1)
        - max(least[dz], min(most[dz], vz[a]))
        - min(most[dz], vz[a] + 1)

  is_out[a in 0..T]:
    when: phase[a] = classifying and x[a] = 0 and y[a] = 0 and z[a] = 0
    do: {"phase[a]": judging, "status[a]": out}
  is_taxiing[a in 0..T]:
    when: phase[a] = classifying and z[a] = 1 and (vx[a] != S or x[a] in {1, X-1} or slow[a])
    do: {"phase[a]": judging, "status[a]": taxi}
  is_rolling[a in 0..T]:
    when: phase[a] = classifying and z[a] = 1 and x[a] in 2..X-2 and not slow[a]
    do: {"phase[a]": judging, "status[a]": [takeoff, rollout]}
  is_airborne[a in 0..T]:
    when: phase[a] = classifying and z[a] > 1
    do:
      phase[a]: judging
      status[a]: if vx[a] != S then flythrough else if vz[a] > S then climbing else landing

  judge[t in 1..T]:
    when: phase[0] = judging and phase[t] = judging
    do:
      phase[t]: done
      alarm[t]: threatens[0, t] or threatens[t, 0]
  finish:
    when: phase[0] = judging and all(phase[t] = done for t in 1..T)
    do: {"phase[0]": done}
  restart:
    when: phase[0] = done
    do: {"phase[0..T]": moving, "alarm[1..T]": false}

order:
  - for a in T..0 by -1:
      - x[a], vx[a], z[a], vz[a], y[a], vy[a], status[a], alarm[a if a > 0], phase[a]
