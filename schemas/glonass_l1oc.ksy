meta:
  id: "glonass_l1oc"
  title: "GLONASS L1OC string"
  license: "MIT"
  ks-version: "0.9"
  bit-endian: "be"
doc: "One string, the first bit sent on top of the first byte. Names are in lower case. A field gives its count, and `NAME_value` its value in the ICD's unit. Check bits are read but not tested. The body of type 20 holds only where `to` is 0."
seq:
  - {"id": "preamble", "type": "b12", "doc": "preamble"}
  - {"id": "type", "type": "b6", "doc": "string type"}
  - {"id": "j", "type": "b6", "doc": "satellite: the sender, but in type 20 the subject"}
  - {"id": "h", "type": "b1", "doc": "signal health"}
  - {"id": "l", "type": "b1", "doc": "data in this string"}
  - {"id": "p1", "type": "b4", "doc": "call to ground control"}
  - {"id": "p2", "type": "b1", "doc": "attitude"}
  - {"id": "kp", "type": "b2", "doc": "end of this quarter"}
  - {"id": "a", "type": "b1", "doc": "the next string"}
  - {"id": "ts", "type": "b16", "doc": "start of this string in the Moscow day, s"}
  - {"id": "body", "type": {"switch-on": "type", "cases": {"0": "type_0", "1": "type_1", "2": "type_2", "10": "type_10", "11": "type_11", "12": "type_12", "16": "type_16", "20": "type_20", "25": "type_25", "31": "type_31", "32": "type_32", "50": "type_50", "60": "type_60", "_": "unknown_type"}}}
instances:
  ts_value: {"value": "ts * 2.00000000000000000e+00", "doc": "start of this string in the Moscow day, s; steps of 2"}
types:
  type_0:
    doc: "commissioning data (opaque: no structure is known)"
    seq:
      - {"id": "data_0", "type": "b32", "doc": "raw data field"}
      - {"id": "data_1", "type": "b32", "doc": "raw data field"}
      - {"id": "data_2", "type": "b32", "doc": "raw data field"}
      - {"id": "data_3", "type": "b32", "doc": "raw data field"}
      - {"id": "data_4", "type": "b32", "doc": "raw data field"}
      - {"id": "data_5", "type": "b24", "doc": "raw data field"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
  type_1:
    doc: "negative leap second (assumed from one secondary source)"
    seq:
      - {"id": "reserved_0", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_1", "type": "b27", "doc": "reserved"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
  type_2:
    doc: "positive leap second (assumed from one secondary source)"
    seq:
      - {"id": "reserved_0", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_1", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_2", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_3", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_4", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_5", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_6", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_7", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_8", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_9", "type": "b13", "doc": "reserved"}
      - {"id": "crc", "type": "b24", "doc": "CRC-24Q"}
  type_10:
    doc: "clock (agreed by two implementations)"
    seq:
      - {"id": "n4", "type": "b5", "doc": "four-year cycle of t_b, 1 from 1996"}
      - {"id": "n_t", "type": "b11", "doc": "day of t_b in the cycle, day"}
      - {"id": "m", "type": "b3", "doc": "satellite type"}
      - {"id": "ps", "type": "b6", "doc": "strings in this pseudoframe, 0 if not given"}
      - {"id": "t_b", "type": "b10", "doc": "reference time in the Moscow day, s"}
      - {"id": "e_e", "type": "b8", "doc": "age of the orbit data, 6 h"}
      - {"id": "e_t", "type": "b8", "doc": "age of the clock data, 6 h"}
      - {"id": "r_e", "type": "b2", "doc": "source of the orbit data"}
      - {"id": "r_t", "type": "b2", "doc": "source of the clock data"}
      - {"id": "f_e_negative", "type": "b1"}
      - {"id": "f_e", "type": "b4", "doc": "range error of the orbit"}
      - {"id": "f_t_negative", "type": "b1"}
      - {"id": "f_t", "type": "b4", "doc": "range error of the clock"}
      - {"id": "tau_negative", "type": "b1"}
      - {"id": "tau", "type": "b31", "doc": "GLONASS time minus signal time, s"}
      - {"id": "gamma_negative", "type": "b1"}
      - {"id": "gamma", "type": "b18", "doc": "relative frequency offset"}
      - {"id": "beta_negative", "type": "b1"}
      - {"id": "beta", "type": "b14", "doc": "half the rate of gamma, 1/s"}
      - {"id": "tau_c_negative", "type": "b1"}
      - {"id": "tau_c_high", "type": "b15"}
      - {"id": "tau_c_low", "type": "b24"}
      - {"id": "tau_c_dot_negative", "type": "b1"}
      - {"id": "tau_c_dot", "type": "b12", "doc": "rate of tau_c"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
    instances:
      t_b_value: {"value": "t_b * 9.00000000000000000e+01", "doc": "reference time in the Moscow day, s; steps of 90"}
      f_e_value: {"value": "(f_e_negative ? -1.0 : 1.0) * f_e * 1.00000000000000000e+00", "doc": "range error of the orbit; steps of 1"}
      f_t_value: {"value": "(f_t_negative ? -1.0 : 1.0) * f_t * 1.00000000000000000e+00", "doc": "range error of the clock; steps of 1"}
      tau_value: {"value": "(tau_negative ? -1.0 : 1.0) * tau * 3.63797880709171295e-12", "doc": "GLONASS time minus signal time, s; steps of 2^-38"}
      gamma_value: {"value": "(gamma_negative ? -1.0 : 1.0) * gamma * 3.55271367880050093e-15", "doc": "relative frequency offset; steps of 2^-48"}
      beta_value: {"value": "(beta_negative ? -1.0 : 1.0) * beta * 6.93889390390722838e-18", "doc": "half the rate of gamma, 1/s; steps of 2^-57"}
      tau_c_value: {"value": "(tau_c_negative ? -1.0 : 1.0) * (tau_c_high * 16777216.0 + tau_c_low) * 4.65661287307739258e-10", "doc": "Moscow time minus GLONASS time, s; steps of 2^-31"}
      tau_c_dot_value: {"value": "(tau_c_dot_negative ? -1.0 : 1.0) * tau_c_dot * 1.77635683940025046e-15", "doc": "rate of tau_c; steps of 2^-49"}
  type_11:
    doc: "orbit, first part (one implementation, confirmed in part on real bits)"
    seq:
      - {"id": "x_negative", "type": "b1"}
      - {"id": "x_high", "type": "b15"}
      - {"id": "x_low", "type": "b24"}
      - {"id": "y_negative", "type": "b1"}
      - {"id": "y_high", "type": "b15"}
      - {"id": "y_low", "type": "b24"}
      - {"id": "z_negative", "type": "b1"}
      - {"id": "z_high", "type": "b15"}
      - {"id": "z_low", "type": "b24"}
      - {"id": "vx_negative", "type": "b1"}
      - {"id": "vx_high", "type": "b10"}
      - {"id": "vx_low", "type": "b24"}
      - {"id": "dx_pc_negative", "type": "b1"}
      - {"id": "dx_pc", "type": "b12", "doc": "antenna phase centre in body axes, m"}
      - {"id": "dy_pc_negative", "type": "b1"}
      - {"id": "dy_pc", "type": "b12", "doc": "antenna phase centre in body axes, m"}
      - {"id": "reserved", "type": "b3", "doc": "reserved"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
    instances:
      x_value: {"value": "(x_negative ? -1.0 : 1.0) * (x_high * 16777216.0 + x_low) * 9.53674316406250000e-07", "doc": "position of the centre of mass, km; steps of 2^-20"}
      y_value: {"value": "(y_negative ? -1.0 : 1.0) * (y_high * 16777216.0 + y_low) * 9.53674316406250000e-07", "doc": "position of the centre of mass, km; steps of 2^-20"}
      z_value: {"value": "(z_negative ? -1.0 : 1.0) * (z_high * 16777216.0 + z_low) * 9.53674316406250000e-07", "doc": "position of the centre of mass, km; steps of 2^-20"}
      vx_value: {"value": "(vx_negative ? -1.0 : 1.0) * (vx_high * 16777216.0 + vx_low) * 9.31322574615478516e-10", "doc": "velocity, km/s; steps of 2^-30"}
      dx_pc_value: {"value": "(dx_pc_negative ? -1.0 : 1.0) * dx_pc * 9.76562500000000000e-04", "doc": "antenna phase centre in body axes, m; steps of 2^-10"}
      dy_pc_value: {"value": "(dy_pc_negative ? -1.0 : 1.0) * dy_pc * 9.76562500000000000e-04", "doc": "antenna phase centre in body axes, m; steps of 2^-10"}
  type_12:
    doc: "orbit, second part (one implementation, confirmed in part on real bits)"
    seq:
      - {"id": "dz_pc_negative", "type": "b1"}
      - {"id": "dz_pc", "type": "b12", "doc": "antenna phase centre in body axes, m"}
      - {"id": "vy_negative", "type": "b1"}
      - {"id": "vy_high", "type": "b10"}
      - {"id": "vy_low", "type": "b24"}
      - {"id": "vz_negative", "type": "b1"}
      - {"id": "vz_high", "type": "b10"}
      - {"id": "vz_low", "type": "b24"}
      - {"id": "ax_negative", "type": "b1"}
      - {"id": "ax", "type": "b14", "doc": "perturbing acceleration, km/s^2"}
      - {"id": "ay_negative", "type": "b1"}
      - {"id": "ay", "type": "b14", "doc": "perturbing acceleration, km/s^2"}
      - {"id": "az_negative", "type": "b1"}
      - {"id": "az", "type": "b14", "doc": "perturbing acceleration, km/s^2"}
      - {"id": "delta_tau_l2_negative", "type": "b1"}
      - {"id": "delta_tau_l2", "type": "b17", "doc": "offset between L2OCp and L1OCd time; sign not known, s"}
      - {"id": "tau_gps_negative", "type": "b1"}
      - {"id": "tau_gps", "type": "b29", "doc": "fraction of GPS time minus GLONASS time, s"}
      - {"id": "reserved", "type": "b8", "doc": "reserved"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
    instances:
      dz_pc_value: {"value": "(dz_pc_negative ? -1.0 : 1.0) * dz_pc * 9.76562500000000000e-04", "doc": "antenna phase centre in body axes, m; steps of 2^-10"}
      vy_value: {"value": "(vy_negative ? -1.0 : 1.0) * (vy_high * 16777216.0 + vy_low) * 9.31322574615478516e-10", "doc": "velocity, km/s; steps of 2^-30"}
      vz_value: {"value": "(vz_negative ? -1.0 : 1.0) * (vz_high * 16777216.0 + vz_low) * 9.31322574615478516e-10", "doc": "velocity, km/s; steps of 2^-30"}
      ax_value: {"value": "(ax_negative ? -1.0 : 1.0) * ax * 1.81898940354585648e-12", "doc": "perturbing acceleration, km/s^2; steps of 2^-39"}
      ay_value: {"value": "(ay_negative ? -1.0 : 1.0) * ay * 1.81898940354585648e-12", "doc": "perturbing acceleration, km/s^2; steps of 2^-39"}
      az_value: {"value": "(az_negative ? -1.0 : 1.0) * az * 1.81898940354585648e-12", "doc": "perturbing acceleration, km/s^2; steps of 2^-39"}
      delta_tau_l2_value: {"value": "(delta_tau_l2_negative ? -1.0 : 1.0) * delta_tau_l2 * 3.63797880709171295e-12", "doc": "offset between L2OCp and L1OCd time; sign not known, s; steps of 2^-38"}
      tau_gps_value: {"value": "(tau_gps_negative ? -1.0 : 1.0) * tau_gps * 3.63797880709171295e-12", "doc": "fraction of GPS time minus GLONASS time, s; steps of 2^-38"}
  type_16:
    doc: "turn manoeuvre (assumed to follow L3OC)"
    seq:
      - {"id": "t_in", "type": "b22", "doc": "start of the turn, s"}
      - {"id": "psi_in", "type": "b15", "doc": "yaw at the start, semicircle"}
      - {"id": "sn", "type": "b1", "doc": "direction of the turn"}
      - {"id": "omega_max", "type": "b17", "doc": "greatest yaw rate, semicircle/s"}
      - {"id": "omega_in", "type": "b17", "doc": "yaw rate at the start, semicircle/s"}
      - {"id": "omega_dot", "type": "b15", "doc": "yaw acceleration, semicircle/s^2"}
      - {"id": "tau_1", "type": "b13", "doc": "duration of the ramp, s"}
      - {"id": "tau_2", "type": "b17", "doc": "time at the greatest rate, s"}
      - {"id": "reserved_0", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_1", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_2", "type": "b3", "doc": "reserved"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
    instances:
      t_in_value: {"value": "t_in * 3.12500000000000000e-02", "doc": "start of the turn, s; steps of 2^-5"}
      psi_in_value: {"value": "psi_in * 6.10351562500000000e-05", "doc": "yaw at the start, semicircle; steps of 2^-14"}
      omega_max_value: {"value": "omega_max * 1.49011611938476562e-08", "doc": "greatest yaw rate, semicircle/s; steps of 2^-26"}
      omega_in_value: {"value": "omega_in * 1.49011611938476562e-08", "doc": "yaw rate at the start, semicircle/s; steps of 2^-26"}
      omega_dot_value: {"value": "omega_dot * 9.31322574615478516e-10", "doc": "yaw acceleration, semicircle/s^2; steps of 2^-30"}
      tau_1_value: {"value": "tau_1 * 3.12500000000000000e-02", "doc": "duration of the ramp, s; steps of 2^-5"}
      tau_2_value: {"value": "tau_2 * 3.12500000000000000e-02", "doc": "time at the greatest rate, s; steps of 2^-5"}
  type_20:
    doc: "almanac (assumed from one secondary source)"
    seq:
      - {"id": "to", "type": "b2", "doc": "orbit type"}
      - {"id": "n_s", "type": "b6", "doc": "satellites that have an almanac"}
      - {"id": "e_a", "type": "b6", "doc": "age of the almanac, day"}
      - {"id": "n_a", "type": "b11", "doc": "day of the almanac in the cycle, day"}
      - {"id": "sr_a", "type": "b5", "doc": "signals sent: L1, L2, L3, two reserved (one real string disagrees)"}
      - {"id": "m_a", "type": "b3", "doc": "satellite type"}
      - {"id": "tau_a_negative", "type": "b1"}
      - {"id": "tau_a", "type": "b13", "doc": "GLONASS time minus signal time, s"}
      - {"id": "lambda_a_negative", "type": "b1"}
      - {"id": "lambda_a", "type": "b20", "doc": "longitude of the day's first ascending node, semicircle"}
      - {"id": "t_lambda_a", "type": "b21", "doc": "time of that node, s"}
      - {"id": "delta_i_a_negative", "type": "b1"}
      - {"id": "delta_i_a", "type": "b14", "doc": "inclination minus 64.8 degrees, semicircle"}
      - {"id": "eps_a", "type": "b15", "doc": "eccentricity"}
      - {"id": "omega_a_negative", "type": "b1"}
      - {"id": "omega_a", "type": "b15", "doc": "argument of perigee, semicircle"}
      - {"id": "delta_t_a_negative", "type": "b1"}
      - {"id": "delta_t_a", "type": "b18", "doc": "draconic period minus 40,544 s, s"}
      - {"id": "delta_t_dot_a_negative", "type": "b1"}
      - {"id": "delta_t_dot_a", "type": "b6", "doc": "half the rate of the period, s/orbit"}
      - {"id": "reserved", "type": "b23", "doc": "reserved"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
    instances:
      tau_a_value: {"value": "(tau_a_negative ? -1.0 : 1.0) * tau_a * 9.53674316406250000e-07", "doc": "GLONASS time minus signal time, s; steps of 2^-20"}
      lambda_a_value: {"value": "(lambda_a_negative ? -1.0 : 1.0) * lambda_a * 9.53674316406250000e-07", "doc": "longitude of the day's first ascending node, semicircle; steps of 2^-20"}
      t_lambda_a_value: {"value": "t_lambda_a * 3.12500000000000000e-02", "doc": "time of that node, s; steps of 2^-5"}
      delta_i_a_value: {"value": "(delta_i_a_negative ? -1.0 : 1.0) * delta_i_a * 9.53674316406250000e-07", "doc": "inclination minus 64.8 degrees, semicircle; steps of 2^-20"}
      eps_a_value: {"value": "eps_a * 9.53674316406250000e-07", "doc": "eccentricity; steps of 2^-20"}
      omega_a_value: {"value": "(omega_a_negative ? -1.0 : 1.0) * omega_a * 3.05175781250000000e-05", "doc": "argument of perigee, semicircle; steps of 2^-15"}
      delta_t_a_value: {"value": "(delta_t_a_negative ? -1.0 : 1.0) * delta_t_a * 1.95312500000000000e-03", "doc": "draconic period minus 40,544 s, s; steps of 2^-9"}
      delta_t_dot_a_value: {"value": "(delta_t_dot_a_negative ? -1.0 : 1.0) * delta_t_dot_a * 6.10351562500000000e-05", "doc": "half the rate of the period, s/orbit; steps of 2^-14"}
  type_25:
    doc: "Earth rotation, ionosphere and TAI (assumed to follow L3OC)"
    seq:
      - {"id": "n_b", "type": "b11", "doc": "day of these values in the cycle, day"}
      - {"id": "x_p_negative", "type": "b1"}
      - {"id": "x_p", "type": "b15", "doc": "pole, arcsec"}
      - {"id": "y_p_negative", "type": "b1"}
      - {"id": "y_p", "type": "b15", "doc": "pole, arcsec"}
      - {"id": "x_p_dot_negative", "type": "b1"}
      - {"id": "x_p_dot", "type": "b8", "doc": "rate of the pole, arcsec/day"}
      - {"id": "y_p_dot_negative", "type": "b1"}
      - {"id": "y_p_dot", "type": "b8", "doc": "rate of the pole, arcsec/day"}
      - {"id": "x_p_ddot_negative", "type": "b1"}
      - {"id": "x_p_ddot", "type": "b6", "doc": "acceleration of the pole, arcsec/day^2"}
      - {"id": "y_p_ddot_negative", "type": "b1"}
      - {"id": "y_p_ddot", "type": "b6", "doc": "acceleration of the pole, arcsec/day^2"}
      - {"id": "b0_negative", "type": "b1"}
      - {"id": "b0", "type": "b24", "doc": "UT1 minus UTC(SU), s"}
      - {"id": "b1_negative", "type": "b1"}
      - {"id": "b1", "type": "b9", "doc": "its rate, s/day"}
      - {"id": "b2_negative", "type": "b1"}
      - {"id": "b2", "type": "b7", "doc": "its acceleration, s/day^2"}
      - {"id": "c_a", "type": "b9", "doc": "scale of the peak electron density"}
      - {"id": "c_f10_7", "type": "b13", "doc": "solar flux, SFU"}
      - {"id": "c_ap", "type": "b9", "doc": "geomagnetic index, nT"}
      - {"id": "utc_tai_negative", "type": "b1"}
      - {"id": "utc_tai", "type": "b8", "doc": "UTC(SU) minus TAI, s"}
      - {"id": "reserved", "type": "b26", "doc": "reserved"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
    instances:
      x_p_value: {"value": "(x_p_negative ? -1.0 : 1.0) * x_p * 6.10351562500000000e-05", "doc": "pole, arcsec; steps of 2^-14"}
      y_p_value: {"value": "(y_p_negative ? -1.0 : 1.0) * y_p * 6.10351562500000000e-05", "doc": "pole, arcsec; steps of 2^-14"}
      x_p_dot_value: {"value": "(x_p_dot_negative ? -1.0 : 1.0) * x_p_dot * 6.10351562500000000e-05", "doc": "rate of the pole, arcsec/day; steps of 2^-14"}
      y_p_dot_value: {"value": "(y_p_dot_negative ? -1.0 : 1.0) * y_p_dot * 6.10351562500000000e-05", "doc": "rate of the pole, arcsec/day; steps of 2^-14"}
      x_p_ddot_value: {"value": "(x_p_ddot_negative ? -1.0 : 1.0) * x_p_ddot * 6.10351562500000000e-05", "doc": "acceleration of the pole, arcsec/day^2; steps of 2^-14"}
      y_p_ddot_value: {"value": "(y_p_ddot_negative ? -1.0 : 1.0) * y_p_ddot * 6.10351562500000000e-05", "doc": "acceleration of the pole, arcsec/day^2; steps of 2^-14"}
      b0_value: {"value": "(b0_negative ? -1.0 : 1.0) * b0 * 1.52587890625000000e-05", "doc": "UT1 minus UTC(SU), s; steps of 2^-16"}
      b1_value: {"value": "(b1_negative ? -1.0 : 1.0) * b1 * 1.52587890625000000e-05", "doc": "its rate, s/day; steps of 2^-16"}
      b2_value: {"value": "(b2_negative ? -1.0 : 1.0) * b2 * 1.52587890625000000e-05", "doc": "its acceleration, s/day^2; steps of 2^-16"}
      c_a_value: {"value": "c_a * 7.81250000000000000e-03", "doc": "scale of the peak electron density; steps of 2^-7"}
      c_f10_7_value: {"value": "c_f10_7 * 6.25000000000000000e-02", "doc": "solar flux, SFU; steps of 2^-4"}
      utc_tai_value: {"value": "(utc_tai_negative ? -1.0 : 1.0) * utc_tai * 1.00000000000000000e+00", "doc": "UTC(SU) minus TAI, s; steps of 1"}
  type_31:
    doc: "long-term model, first part (assumed to follow L3OC)"
    seq:
      - {"id": "t_b", "type": "b10", "doc": "reference time in the Moscow day, s"}
      - {"id": "delta_ax0_negative", "type": "b1"}
      - {"id": "delta_ax0", "type": "b4", "doc": "acceleration, term 0, km/s^2"}
      - {"id": "delta_ay0_negative", "type": "b1"}
      - {"id": "delta_ay0", "type": "b4", "doc": "acceleration, term 0, km/s^2"}
      - {"id": "delta_az0_negative", "type": "b1"}
      - {"id": "delta_az0", "type": "b4", "doc": "acceleration, term 0, km/s^2"}
      - {"id": "ax1_negative", "type": "b1"}
      - {"id": "ax1", "type": "b17", "doc": "acceleration, term 1, km/s^3"}
      - {"id": "ay1_negative", "type": "b1"}
      - {"id": "ay1", "type": "b17", "doc": "acceleration, term 1, km/s^3"}
      - {"id": "az1_negative", "type": "b1"}
      - {"id": "az1", "type": "b17", "doc": "acceleration, term 1, km/s^3"}
      - {"id": "ax2_negative", "type": "b1"}
      - {"id": "ax2", "type": "b17", "doc": "acceleration, term 2, km/s^4"}
      - {"id": "ay2_negative", "type": "b1"}
      - {"id": "ay2", "type": "b17", "doc": "acceleration, term 2, km/s^4"}
      - {"id": "az2_negative", "type": "b1"}
      - {"id": "az2", "type": "b17", "doc": "acceleration, term 2, km/s^4"}
      - {"id": "reserved_0", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_1", "type": "b19", "doc": "reserved"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
    instances:
      t_b_value: {"value": "t_b * 9.00000000000000000e+01", "doc": "reference time in the Moscow day, s; steps of 90"}
      delta_ax0_value: {"value": "(delta_ax0_negative ? -1.0 : 1.0) * delta_ax0 * 2.27373675443232059e-13", "doc": "acceleration, term 0, km/s^2; steps of 2^-42"}
      delta_ay0_value: {"value": "(delta_ay0_negative ? -1.0 : 1.0) * delta_ay0 * 2.27373675443232059e-13", "doc": "acceleration, term 0, km/s^2; steps of 2^-42"}
      delta_az0_value: {"value": "(delta_az0_negative ? -1.0 : 1.0) * delta_az0 * 2.27373675443232059e-13", "doc": "acceleration, term 0, km/s^2; steps of 2^-42"}
      ax1_value: {"value": "(ax1_negative ? -1.0 : 1.0) * ax1 * 5.55111512312578270e-17", "doc": "acceleration, term 1, km/s^3; steps of 2^-54"}
      ay1_value: {"value": "(ay1_negative ? -1.0 : 1.0) * ay1 * 5.55111512312578270e-17", "doc": "acceleration, term 1, km/s^3; steps of 2^-54"}
      az1_value: {"value": "(az1_negative ? -1.0 : 1.0) * az1 * 5.55111512312578270e-17", "doc": "acceleration, term 1, km/s^3; steps of 2^-54"}
      ax2_value: {"value": "(ax2_negative ? -1.0 : 1.0) * ax2 * 6.77626357803440271e-21", "doc": "acceleration, term 2, km/s^4; steps of 2^-67"}
      ay2_value: {"value": "(ay2_negative ? -1.0 : 1.0) * ay2 * 6.77626357803440271e-21", "doc": "acceleration, term 2, km/s^4; steps of 2^-67"}
      az2_value: {"value": "(az2_negative ? -1.0 : 1.0) * az2 * 6.77626357803440271e-21", "doc": "acceleration, term 2, km/s^4; steps of 2^-67"}
  type_32:
    doc: "long-term model, second part (assumed to follow L3OC)"
    seq:
      - {"id": "t_b", "type": "b10", "doc": "reference time in the Moscow day, s"}
      - {"id": "ax3_negative", "type": "b1"}
      - {"id": "ax3", "type": "b17", "doc": "acceleration, term 3, km/s^5"}
      - {"id": "ay3_negative", "type": "b1"}
      - {"id": "ay3", "type": "b17", "doc": "acceleration, term 3, km/s^5"}
      - {"id": "az3_negative", "type": "b1"}
      - {"id": "az3", "type": "b17", "doc": "acceleration, term 3, km/s^5"}
      - {"id": "ax4_negative", "type": "b1"}
      - {"id": "ax4", "type": "b17", "doc": "acceleration, term 4, km/s^6"}
      - {"id": "ay4_negative", "type": "b1"}
      - {"id": "ay4", "type": "b17", "doc": "acceleration, term 4, km/s^6"}
      - {"id": "az4_negative", "type": "b1"}
      - {"id": "az4", "type": "b17", "doc": "acceleration, term 4, km/s^6"}
      - {"id": "reserved_0", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_1", "type": "b32", "doc": "reserved"}
      - {"id": "reserved_2", "type": "b2", "doc": "reserved"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
    instances:
      t_b_value: {"value": "t_b * 9.00000000000000000e+01", "doc": "reference time in the Moscow day, s; steps of 90"}
      ax3_value: {"value": "(ax3_negative ? -1.0 : 1.0) * ax3 * 8.27180612553027675e-25", "doc": "acceleration, term 3, km/s^5; steps of 2^-80"}
      ay3_value: {"value": "(ay3_negative ? -1.0 : 1.0) * ay3 * 8.27180612553027675e-25", "doc": "acceleration, term 3, km/s^5; steps of 2^-80"}
      az3_value: {"value": "(az3_negative ? -1.0 : 1.0) * az3 * 8.27180612553027675e-25", "doc": "acceleration, term 3, km/s^5; steps of 2^-80"}
      ax4_value: {"value": "(ax4_negative ? -1.0 : 1.0) * ax4 * 2.52435489670723778e-29", "doc": "acceleration, term 4, km/s^6; steps of 2^-95"}
      ay4_value: {"value": "(ay4_negative ? -1.0 : 1.0) * ay4 * 2.52435489670723778e-29", "doc": "acceleration, term 4, km/s^6; steps of 2^-95"}
      az4_value: {"value": "(az4_negative ? -1.0 : 1.0) * az4 * 2.52435489670723778e-29", "doc": "acceleration, term 4, km/s^6; steps of 2^-95"}
  type_50:
    doc: "Cospas-Sarsat acknowledgement (opaque: no structure is known)"
    seq:
      - {"id": "data_0", "type": "b32", "doc": "raw data field"}
      - {"id": "data_1", "type": "b32", "doc": "raw data field"}
      - {"id": "data_2", "type": "b32", "doc": "raw data field"}
      - {"id": "data_3", "type": "b32", "doc": "raw data field"}
      - {"id": "data_4", "type": "b32", "doc": "raw data field"}
      - {"id": "data_5", "type": "b24", "doc": "raw data field"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
  type_60:
    doc: "text (opaque: no structure is known)"
    seq:
      - {"id": "data_0", "type": "b32", "doc": "raw data field"}
      - {"id": "data_1", "type": "b32", "doc": "raw data field"}
      - {"id": "data_2", "type": "b32", "doc": "raw data field"}
      - {"id": "data_3", "type": "b32", "doc": "raw data field"}
      - {"id": "data_4", "type": "b32", "doc": "raw data field"}
      - {"id": "data_5", "type": "b24", "doc": "raw data field"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
  unknown_type:
    doc: "unknown type (opaque: no structure is known)"
    seq:
      - {"id": "data_0", "type": "b32", "doc": "raw data field"}
      - {"id": "data_1", "type": "b32", "doc": "raw data field"}
      - {"id": "data_2", "type": "b32", "doc": "raw data field"}
      - {"id": "data_3", "type": "b32", "doc": "raw data field"}
      - {"id": "data_4", "type": "b32", "doc": "raw data field"}
      - {"id": "data_5", "type": "b24", "doc": "raw data field"}
      - {"id": "crc", "type": "b16", "doc": "CRC-16"}
