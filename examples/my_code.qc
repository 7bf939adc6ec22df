# A rate-1/2 code of 256 bits: block columns, block rows and z, then the shifts; -1 is empty.
8 4 32

3 31 24 -1 7 22 -1 -1
26 4 -1 17 -1 16 15 -1
9 -1 22 1 20 -1 25 30
5 27 19 12 29 -1 -1 30
