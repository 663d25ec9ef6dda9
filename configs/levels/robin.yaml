# A level for each process, below the resource.
order:
  - Res
  - for i in N-1..0 by -1: send[i] load[i] ok[i] full[i] idle[i] R[i] ask[i] wait[i]
