<?xml version="1.0"?>
<!--
  A camera on a pan/tilt head, for a node whose camera_name is "thermal". Every name begins with
  that, so for another camera replace "thermal_" throughout, as gimbal.launch.py does.

  All three axes meet at the origin. Put your head's offsets in the joints' xyz.
-->
<robot name="thermal_gimbal">
  <link name="thermal_base_link"/>
  <link name="thermal_pan_link"/>
  <link name="thermal_link"/>
  <link name="thermal_optical_frame"/>

  <!-- Positive to the left. -->
  <joint name="thermal_pan_joint" type="continuous">
    <parent link="thermal_base_link"/>
    <child link="thermal_pan_link"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>

  <!-- Positive downward. -->
  <joint name="thermal_tilt_joint" type="revolute">
    <parent link="thermal_pan_link"/>
    <child link="thermal_link"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.5707963268" upper="1.5707963268" effort="0" velocity="1"/>
  </joint>

  <!-- z ahead, x to the right and y down, in the picture without mirroring. -->
  <joint name="thermal_optical_joint" type="fixed">
    <parent link="thermal_link"/>
    <child link="thermal_optical_frame"/>
    <origin xyz="0 0 0" rpy="-1.5707963268 0 -1.5707963268"/>
  </joint>
</robot>
