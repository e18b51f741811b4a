meta:
  id: "glonass_fdma"
  title: "GLONASS FDMA string"
  license: "MIT"
  ks-version: "0.9"
  bit-endian: "be"
doc: "One string, the first bit sent on top of the first byte. Names are in lower case. A field gives its count, and `NAME_value` its value in the ICD's unit. Check bits are read but not tested."
params:
  - {"id": "frame_5", "type": "bool", "doc": "Whether the string is of frame 5, in which string 3 has P3 = 0. It counts for strings 14 and 15."}
seq:
  - {"id": "idle", "type": "b1", "doc": "idle bit"}
  - {"id": "m", "type": "b4", "doc": "string number"}
  - {"id": "body", "type": {"switch-on": "(frame_5 and m >= 14) ? m + 2 : m", "cases": {"0": "undecided_string", "1": "string_1", "2": "string_2", "3": "string_3", "4": "string_4", "5": "string_5", "6": "almanac_even_string", "7": "almanac_odd_string", "8": "almanac_even_string", "9": "almanac_odd_string", "10": "almanac_even_string", "11": "almanac_odd_string", "12": "almanac_even_string", "13": "almanac_odd_string", "14": "almanac_even_string", "15": "almanac_odd_string", "16": "string_14_of_frame_5", "17": "string_15_of_frame_5"}}}
types:
  string_1:
    doc: "frame time and x (read in the ICD)"
    seq:
      - {"id": "reserved", "type": "b2", "doc": "reserved"}
      - {"id": "p1", "type": "b2", "doc": "time since the previous tb"}
      - {"id": "tk_h", "type": "b5", "doc": "start of this frame in the Moscow day, h"}
      - {"id": "tk_min", "type": "b6", "doc": "start of this frame, min"}
      - {"id": "tk_s", "type": "b1", "doc": "start of this frame, s"}
      - {"id": "vx_negative", "type": "b1"}
      - {"id": "vx", "type": "b23", "doc": "velocity, km/s"}
      - {"id": "ax_negative", "type": "b1"}
      - {"id": "ax", "type": "b4", "doc": "lunisolar acceleration, km/s^2"}
      - {"id": "x_negative", "type": "b1"}
      - {"id": "x", "type": "b26", "doc": "position of the antenna phase centre, km"}
      - {"id": "kx", "type": "b8", "doc": "Hamming check bits"}
    instances:
      tk_s_value: {"value": "tk_s.to_i * 3.00000000000000000e+01", "doc": "start of this frame, s; steps of 30"}
      vx_value: {"value": "(vx_negative ? -1.0 : 1.0) * vx * 9.53674316406250000e-07", "doc": "velocity, km/s; steps of 2^-20"}
      ax_value: {"value": "(ax_negative ? -1.0 : 1.0) * ax * 9.31322574615478516e-10", "doc": "lunisolar acceleration, km/s^2; steps of 2^-30"}
      x_value: {"value": "(x_negative ? -1.0 : 1.0) * x * 4.88281250000000000e-04", "doc": "position of the antenna phase centre, km; steps of 2^-11"}
  string_2:
    doc: "reference time and y (read in the ICD)"
    seq:
      - {"id": "bn", "type": "b3", "doc": "health: only the top bit counts"}
      - {"id": "p2", "type": "b1", "doc": "count of tb"}
      - {"id": "tb", "type": "b7", "doc": "reference time in the Moscow day, min"}
      - {"id": "reserved", "type": "b5", "doc": "reserved"}
      - {"id": "vy_negative", "type": "b1"}
      - {"id": "vy", "type": "b23", "doc": "velocity, km/s"}
      - {"id": "ay_negative", "type": "b1"}
      - {"id": "ay", "type": "b4", "doc": "lunisolar acceleration, km/s^2"}
      - {"id": "y_negative", "type": "b1"}
      - {"id": "y", "type": "b26", "doc": "position of the antenna phase centre, km"}
      - {"id": "kx", "type": "b8", "doc": "Hamming check bits"}
    instances:
      tb_value: {"value": "tb * 1.50000000000000000e+01", "doc": "reference time in the Moscow day, min; steps of 15"}
      vy_value: {"value": "(vy_negative ? -1.0 : 1.0) * vy * 9.53674316406250000e-07", "doc": "velocity, km/s; steps of 2^-20"}
      ay_value: {"value": "(ay_negative ? -1.0 : 1.0) * ay * 9.31322574615478516e-10", "doc": "lunisolar acceleration, km/s^2; steps of 2^-30"}
      y_value: {"value": "(y_negative ? -1.0 : 1.0) * y * 4.88281250000000000e-04", "doc": "position of the antenna phase centre, km; steps of 2^-11"}
  string_3:
    doc: "frequency offset and z (read in the ICD)"
    seq:
      - {"id": "p3", "type": "b1", "doc": "almanacs in this frame"}
      - {"id": "gamma_negative", "type": "b1"}
      - {"id": "gamma", "type": "b10", "doc": "relative frequency offset"}
      - {"id": "reserved", "type": "b1", "doc": "reserved"}
      - {"id": "p", "type": "b2", "doc": "source of the time offsets"}
      - {"id": "ln", "type": "b1", "doc": "health of the sender"}
      - {"id": "vz_negative", "type": "b1"}
      - {"id": "vz", "type": "b23", "doc": "velocity, km/s"}
      - {"id": "az_negative", "type": "b1"}
      - {"id": "az", "type": "b4", "doc": "lunisolar acceleration, km/s^2"}
      - {"id": "z_negative", "type": "b1"}
      - {"id": "z", "type": "b26", "doc": "position of the antenna phase centre, km"}
      - {"id": "kx", "type": "b8", "doc": "Hamming check bits"}
    instances:
      gamma_value: {"value": "(gamma_negative ? -1.0 : 1.0) * gamma * 9.09494701772928238e-13", "doc": "relative frequency offset; steps of 2^-40"}
      vz_value: {"value": "(vz_negative ? -1.0 : 1.0) * vz * 9.53674316406250000e-07", "doc": "velocity, km/s; steps of 2^-20"}
      az_value: {"value": "(az_negative ? -1.0 : 1.0) * az * 9.31322574615478516e-10", "doc": "lunisolar acceleration, km/s^2; steps of 2^-30"}
      z_value: {"value": "(z_negative ? -1.0 : 1.0) * z * 4.88281250000000000e-04", "doc": "position of the antenna phase centre, km; steps of 2^-11"}
  string_4:
    doc: "clock, day and slot (read in the ICD)"
    seq:
      - {"id": "tau_negative", "type": "b1"}
      - {"id": "tau", "type": "b21", "doc": "GLONASS time minus signal time, s"}
      - {"id": "delta_tau_negative", "type": "b1"}
      - {"id": "delta_tau", "type": "b4", "doc": "L2 delay minus L1 delay, s"}
      - {"id": "en", "type": "b5", "doc": "age of the data, day"}
      - {"id": "reserved", "type": "b14", "doc": "reserved"}
      - {"id": "p4", "type": "b1", "doc": "updated data uploaded"}
      - {"id": "ft", "type": "b4", "doc": "range error"}
      - {"id": "reserved_2", "type": "b3", "doc": "reserved"}
      - {"id": "nt", "type": "b11", "doc": "today in the four-year cycle, day"}
      - {"id": "n", "type": "b5", "doc": "slot of the sender"}
      - {"id": "m", "type": "b2", "doc": "satellite type"}
      - {"id": "kx", "type": "b8", "doc": "Hamming check bits"}
    instances:
      tau_value: {"value": "(tau_negative ? -1.0 : 1.0) * tau * 9.31322574615478516e-10", "doc": "GLONASS time minus signal time, s; steps of 2^-30"}
      delta_tau_value: {"value": "(delta_tau_negative ? -1.0 : 1.0) * delta_tau * 9.31322574615478516e-10", "doc": "L2 delay minus L1 delay, s; steps of 2^-30"}
  string_5:
    doc: "time offsets (read in the ICD)"
    seq:
      - {"id": "na", "type": "b11", "doc": "day of tau_c and the almanac in the cycle, day"}
      - {"id": "tau_c_negative", "type": "b1"}
      - {"id": "tau_c", "type": "b31", "doc": "Moscow time minus GLONASS time, s"}
      - {"id": "reserved", "type": "b1", "doc": "reserved"}
      - {"id": "n4", "type": "b5", "doc": "four-year cycle, 1 from 1996"}
      - {"id": "tau_gps_negative", "type": "b1"}
      - {"id": "tau_gps", "type": "b21", "doc": "fraction of GPS time minus GLONASS time, s"}
      - {"id": "ln", "type": "b1", "doc": "health of the sender"}
      - {"id": "kx", "type": "b8", "doc": "Hamming check bits"}
    instances:
      tau_c_value: {"value": "(tau_c_negative ? -1.0 : 1.0) * tau_c * 4.65661287307739258e-10", "doc": "Moscow time minus GLONASS time, s; steps of 2^-31"}
      tau_gps_value: {"value": "(tau_gps_negative ? -1.0 : 1.0) * tau_gps * 9.31322574615478516e-10", "doc": "fraction of GPS time minus GLONASS time, s; steps of 2^-30"}
  almanac_even_string:
    doc: "strings 6, 8, 10, 12 and 14 (read in the ICD)"
    seq:
      - {"id": "cn", "type": "b1", "doc": "health of the subject"}
      - {"id": "m_a", "type": "b2", "doc": "satellite type"}
      - {"id": "n_a", "type": "b5", "doc": "slot described"}
      - {"id": "tau_a_negative", "type": "b1"}
      - {"id": "tau_a", "type": "b9", "doc": "GLONASS time minus signal time, s"}
      - {"id": "lambda_a_negative", "type": "b1"}
      - {"id": "lambda_a", "type": "b20", "doc": "longitude of the day's first ascending node, semicircle"}
      - {"id": "delta_i_a_negative", "type": "b1"}
      - {"id": "delta_i_a", "type": "b17", "doc": "inclination minus 63 degrees, semicircle"}
      - {"id": "eps_a", "type": "b15", "doc": "eccentricity"}
      - {"id": "kx", "type": "b8", "doc": "Hamming check bits"}
    instances:
      tau_a_value: {"value": "(tau_a_negative ? -1.0 : 1.0) * tau_a * 3.81469726562500000e-06", "doc": "GLONASS time minus signal time, s; steps of 2^-18"}
      lambda_a_value: {"value": "(lambda_a_negative ? -1.0 : 1.0) * lambda_a * 9.53674316406250000e-07", "doc": "longitude of the day's first ascending node, semicircle; steps of 2^-20"}
      delta_i_a_value: {"value": "(delta_i_a_negative ? -1.0 : 1.0) * delta_i_a * 9.53674316406250000e-07", "doc": "inclination minus 63 degrees, semicircle; steps of 2^-20"}
      eps_a_value: {"value": "eps_a * 9.53674316406250000e-07", "doc": "eccentricity; steps of 2^-20"}
  almanac_odd_string:
    doc: "strings 7, 9, 11, 13 and 15 (read in the ICD)"
    seq:
      - {"id": "omega_a_negative", "type": "b1"}
      - {"id": "omega_a", "type": "b15", "doc": "argument of perigee, semicircle"}
      - {"id": "t_lambda_a", "type": "b21", "doc": "time of the first ascending node, s"}
      - {"id": "delta_t_a_negative", "type": "b1"}
      - {"id": "delta_t_a", "type": "b21", "doc": "draconic period minus 43,200 s, s"}
      - {"id": "delta_t_dot_a_negative", "type": "b1"}
      - {"id": "delta_t_dot_a", "type": "b6", "doc": "half the rate of the period, s/orbit^2"}
      - {"id": "h_a", "type": "b5", "doc": "frequency channel"}
      - {"id": "ln", "type": "b1", "doc": "health of the sender"}
      - {"id": "kx", "type": "b8", "doc": "Hamming check bits"}
    instances:
      omega_a_value: {"value": "(omega_a_negative ? -1.0 : 1.0) * omega_a * 3.05175781250000000e-05", "doc": "argument of perigee, semicircle; steps of 2^-15"}
      t_lambda_a_value: {"value": "t_lambda_a * 3.12500000000000000e-02", "doc": "time of the first ascending node, s; steps of 2^-5"}
      delta_t_a_value: {"value": "(delta_t_a_negative ? -1.0 : 1.0) * delta_t_a * 1.95312500000000000e-03", "doc": "draconic period minus 43,200 s, s; steps of 2^-9"}
      delta_t_dot_a_value: {"value": "(delta_t_dot_a_negative ? -1.0 : 1.0) * delta_t_dot_a * 6.10351562500000000e-05", "doc": "half the rate of the period, s/orbit^2; steps of 2^-14"}
  string_14_of_frame_5:
    doc: "UT1 and leap second (read in the ICD)"
    seq:
      - {"id": "b1_negative", "type": "b1"}
      - {"id": "b1", "type": "b10", "doc": "UT1 minus UTC(SU) at the start of day NA, s"}
      - {"id": "b2_negative", "type": "b1"}
      - {"id": "b2", "type": "b9", "doc": "its rate, s/day"}
      - {"id": "kp", "type": "b2", "doc": "end of this quarter"}
      - {"id": "reserved_0", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_1", "type": "b17", "doc": "reserved"}
      - {"id": "kx", "type": "b8", "doc": "Hamming check bits"}
    instances:
      b1_value: {"value": "(b1_negative ? -1.0 : 1.0) * b1 * 9.76562500000000000e-04", "doc": "UT1 minus UTC(SU) at the start of day NA, s; steps of 2^-10"}
      b2_value: {"value": "(b2_negative ? -1.0 : 1.0) * b2 * 1.52587890625000000e-05", "doc": "its rate, s/day; steps of 2^-16"}
  string_15_of_frame_5:
    doc: "reserved (read in the ICD)"
    seq:
      - {"id": "reserved_0", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_1", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_2", "type": "b7", "doc": "reserved"}
      - {"id": "ln", "type": "b1", "doc": "health of the sender"}
      - {"id": "kx", "type": "b8", "doc": "Hamming check bits"}
  undecided_string:
    doc: "string 0, or 14 or 15 of an unknown frame (opaque: no structure is known)"
    seq:
      - {"id": "data_0", "type": "b32", "doc": "raw data field"}
      - {"id": "data_1", "type": "b32", "doc": "raw data field"}
      - {"id": "data_2", "type": "b8", "doc": "raw data field"}
      - {"id": "kx", "type": "b8", "doc": "Hamming check bits"}
