<?xml version="1.0" encoding="UTF-8"?>
<!-- User 1 shares their photos with user 2. This file is in the paper's notation. -->
<Policy>
  <Target>
    <Resource designator="URI" value="/users/1/photos"/>
    <Action designator="HTTP-method" value="GET"/>
  </Target>
  <Rule id="friend" Effect="Permit">
    <Target>
      <Subject designator="URI" value="/users/2"/>
    </Target>
  </Rule>
</Policy>
