version: 1
zoom:
  gate:
    zoom_count: 7000
    focus: 0.413333
  '3':
    slot: 3
  near:
    digital_zoom: 2.0
  far:
    zoom: 8.0
pan_tilt:
  Tür:
    pan: -0.5
    tilt: 0.1
  home:
    slot: 32
